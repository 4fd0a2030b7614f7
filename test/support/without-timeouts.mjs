// Loaded with --import. Time-outs of at least `fromMs`, which is in this module's URL, last for weeks instead.
import { Socket } from 'node:net';

const MAX_MS = 2 ** 31 - 1;
const fromMs = Number(new URL(import.meta.url).searchParams.get('fromMs'));

function lengthen(owner, method, index) {
  const original = owner[method];
  owner[method] = function (...args) {
    if (args[index] >= fromMs) args[index] = MAX_MS;
    return original.apply(this, args);
  };
}

lengthen(globalThis, 'setTimeout', 1);
lengthen(Socket.prototype, 'setTimeout', 0);
lengthen(AbortSignal, 'timeout', 0);
