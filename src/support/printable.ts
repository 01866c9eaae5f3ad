// Keeps users' text from acting on a terminal. The CLI and the daemon's log both print such text.

/** Escapes control and bidirectional characters, so that users' text cannot move the cursor or restyle the terminal. */
export function printable(text: string): string {
  const escape = (character: string) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return text.replace(/[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu, escape);
}
