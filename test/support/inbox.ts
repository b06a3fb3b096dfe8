import PostalMime from 'postal-mime';
import { WAIT_MS, waitUntil } from './processes.js';

/** What a site's SMTP server has received, and a way to script its answers. */
export class Inbox {
  /** As postal-mime parses them, plus `raw` (a string), `envelope` ({ from, to }) and `file`. */
  mails = [];
  /** Each scripted answer that was given, as `{ step, address, answer }`. */
  scripted = [];
  connections = 0;
  #rules = [];
  #held = [];
  #server;

  constructor(server) {
    this.#server = server;
    this.port = server.port;
    server.hooks = {
      beforeAnswer: (step, address) => this.#answer(step, address),
      onMail: async (raw, envelope, file) => {
        this.mails.push({ ...(await PostalMime.parse(raw)), raw: raw.toString(), envelope, file });
      },
    };
  }

  /**
   * Answers with an SMTP code such as 451 or 550, or never with 'hang'.
   * `at` is 'connect', 'from', 'to', 'data' (the mail is not kept) or 'stored' (it is kept, but the
   * client is not told so). `address` limits the rule to one recipient, and `times` to so many uses.
   */
  answer(answer, { at = 'to', times = Infinity, address = undefined, message = 'Scripted refusal' } = {}) {
    this.#rules.push({ answer, at, times, address, message });
  }

  /** Drops all rules, and lets hanging conversations go on. */
  accept() {
    this.#rules = [];
    for (const release of this.#held.splice(0)) release();
  }

  down() {
    return this.#server.stop();
  }

  up() {
    return this.#server.start();
  }

  waitForMail(predicate = (_mail) => true, timeout = WAIT_MS) {
    const what = () => `a mail. Received: ${JSON.stringify(this.mails.map((mail) => mail.subject))}`;
    return waitUntil(() => this.mails.find(predicate), what, timeout);
  }

  async #answer(step, address) {
    if (step === 'connect') this.connections++;
    const rule = this.#rules.find(
      (rule) => rule.at === step && rule.times > 0 && (!rule.address || rule.address === address),
    );
    if (!rule) return;
    rule.times--;
    this.scripted.push({ step, address, answer: rule.answer });
    if (rule.answer === 'hang') await new Promise((release) => this.#held.push(release));
    else throw Object.assign(new Error(rule.message), { responseCode: rule.answer });
  }
}
