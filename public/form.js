// Shows that a form is on its way. A second submit would do no harm: the server joins it to the first.
for (const form of document.querySelectorAll('form[data-once]')) {
  const button = form.querySelector('button');
  form.addEventListener('submit', () => button.setAttribute('aria-disabled', 'true'));
  addEventListener('pageshow', () => button.removeAttribute('aria-disabled'));
}
