/**
 * What a failed try means for a mail.
 * - `bad-address`: the recipient's address is wrong, so no later try can work.
 * - `later`: this one mail is asked to wait.
 * - `blocked`: refused because of our sender, login, quota or message, which the operator can mend.
 * - `down`: no answer, or one that asks all mail to wait.
 */
export type Meaning = 'bad-address' | 'later' | 'blocked' | 'down';

/** The fields that nodemailer puts on its errors. */
export interface SmtpAnswer {
  /** The step, such as `RCPT TO`. Both the start and the end of the message are `DATA`. */
  command?: string;
  response?: string;
}

const ANSWER = /^([45]\d\d)(?:[ -]#?[45]\.(\d{1,3}\.\d{1,3})\b)?(.*)/s;

/** In RFC 3463 and 7505, these mean an address that is unknown, malformed, ambiguous, moved or closed to mail. */
const ADDRESS_STATUS = new Set(['1.1', '1.2', '1.3', '1.4', '1.6', '1.10', '2.1']);
/** These say no more than "address", "syntax" or nothing at all, so the words must decide. */
const VAGUE_STATUS = new Set([undefined, '0.0', '1.0', '5.0', '5.2', '5.4']);
const ADDRESS_CODES = new Set([501, 504, 550, 551, 553, 556]);

const OF_THE_RECIPIENT = /user|recipient|rcpt|mailbox|address|account|domain/i;
// Postfix and Exim hold back their verdict on the client and the sender until RCPT.
const OF_THE_SENDER = /sender|\bfrom\b|\b(?:helo|ehlo|client)\b|\brate\b/i;
const OF_THE_SETUP =
  /relay|auth|log(?:ged)? ?in|tls|verif|quota|limit|exceed|too many|\bfull\b|later|block|listed|spam|polic|denied|permit|rcpthosts|suspend/i;

/** Classifies a mail server's refusal. In doubt, the mail is kept. */
export function meaningOf({ command, response = '' }: SmtpAnswer): Meaning {
  const [, digits, status, text = ''] = ANSWER.exec(response) ?? [];
  if (!digits) return 'down';
  const code = Number(digits);
  const aboutThisMail = command === 'RCPT TO' || command === 'DATA';
  // Postfix by default denies relaying with 454, and Amazon SES tells of a spent quota with it.
  if (code === 454) return 'blocked';
  if (code < 500) return aboutThisMail && code !== 421 ? 'later' : 'down';

  // An address or a link that the server quotes may hold any word.
  const words = text.replace(/\S*(?:@|:\/\/)\S*/g, '');
  if (!aboutThisMail || OF_THE_SENDER.test(words)) return 'blocked';
  if (status && ADDRESS_STATUS.has(status)) return 'bad-address';
  const mayBeAddress = command === 'RCPT TO' && ADDRESS_CODES.has(code) && VAGUE_STATUS.has(status);
  return mayBeAddress && OF_THE_RECIPIENT.test(words) && !OF_THE_SETUP.test(words)
    ? 'bad-address'
    : 'blocked';
}
