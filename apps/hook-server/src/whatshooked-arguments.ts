const GO_FLAG = /^-config(=|$)/;

/** Lets the command line of WhatsHooked's server, `-config config.json`, start ours. */
export function fromWhatsHookedServer(args: string[]): string[] {
  const [first = ''] = args;
  const serveArguments = first === 'serve' ? args.slice(1) : /^--?config(=|$)/.test(first) && args;
  if (!serveArguments) return args;
  return ['serve', ...serveArguments.map((arg) => (GO_FLAG.test(arg) ? `-${arg}` : arg))];
}
