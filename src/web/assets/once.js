// The browser's part in making an action happen once. The server's part is src/web/once.ts.

// The second click of a double click may land on the next page, or on what has taken the button's place.
document.addEventListener(
  'click',
  (event) => {
    if (event.detail < 2 || !(event.target instanceof Element) || !event.target.closest('button, .button'))
      return;
    event.preventDefault();
    event.stopPropagation();
  },
  { capture: true },
);

// Someone who comes back to a page and presses a button again means it.
addEventListener('pageshow', ({ persisted }) => {
  if (!persisted) return;
  for (const input of document.querySelectorAll('input'))
    if (input.name === 'once') input.value = crypto.getRandomValues(new Uint32Array(4)).join('-');
});
