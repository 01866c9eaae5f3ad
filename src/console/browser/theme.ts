const THEMES = ['auto', 'light', 'dark'];
const KEY = 'altod-theme';

/** The button goes through the themes, and the browser remembers the choice. */
export function offerThemes(button: HTMLElement): void {
  const root = document.documentElement;
  const adopt = (theme: string) => {
    root.dataset.theme = theme;
    button.textContent = `Theme: ${theme}`;
  };
  adopt(THEMES.find(theme => theme === storage()?.getItem(KEY)) ?? THEMES[0]);
  button.addEventListener('click', () => {
    adopt(THEMES[(THEMES.indexOf(root.dataset.theme!) + 1) % THEMES.length]);
    storage()?.setItem(KEY, root.dataset.theme!);
  });
}

/** A browser that blocks site data throws at the mere mention. */
function storage(): Storage | undefined {
  try {
    return localStorage;
  } catch {
    return undefined;
  }
}
