// Node's clients ignore HTTPS_PROXY. Should one escape a capture, it stops here, before any name is looked up.
const dns = require('node:dns');

const { lookup } = dns;
dns.lookup = (name, ...rest) =>
  /^(localhost$|127\.|::1$)/.test(name)
    ? lookup(name, ...rest)
    : process.nextTick(rest.at(-1), new Error(`${name} is not on this machine`));
