const PLAIN_WORD = /^[\w@%+:,./-][\w@%+=:,./-]*$/;

/** Joins arguments into a line that a POSIX shell splits back into exactly those arguments. */
export function shellCommand(args: readonly string[]): string {
  return args
    .map((word, index) => {
      // Bare, a first word such as `a=b` would be an assignment.
      const plain = PLAIN_WORD.test(word) && !(index === 0 && word.includes('='));
      return plain ? word : `'${word.replaceAll("'", `'\\''`)}'`;
    })
    .join(' ');
}
