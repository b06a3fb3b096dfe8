// Lets a file be dropped anywhere on the upload page. Without this the browser would leave the page to open it.

const zone = document.querySelector('[data-drop]');
const input = zone?.querySelector('input');

if (zone && input) {
  document.addEventListener('dragover', (event) => {
    event.preventDefault();
    zone.classList.add('over');
  });
  document.addEventListener('dragleave', () => zone.classList.remove('over'));
  document.addEventListener('drop', (event) => {
    event.preventDefault();
    zone.classList.remove('over');
    const files = event.dataTransfer?.files;
    if (!files?.length) return;
    input.setCustomValidity(files.length > 1 ? 'Drop one file at a time.' : '');
    if (files.length > 1) return void input.reportValidity();
    input.files = files;
    // A preview changes nothing, so it starts as soon as the project is known too.
    if (input.form?.querySelector('select')?.value) input.form.requestSubmit();
  });
  input.addEventListener('change', () => input.setCustomValidity(''));
}
