import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:net';

/**
 * Below those that the system hands out, so that no other socket is given one while its server is down. Above 10080,
 * the last port that `fetch` refuses.
 */
const [FIRST, END] = [10_081, 32_000];

export async function freePorts(count) {
  const servers = [];
  while (servers.length < count) {
    const server = createServer().listen(randomInt(FIRST, END), '127.0.0.1');
    await once(server, 'listening').then(
      () => servers.push(server),
      (error) => error.code === 'EADDRINUSE' || Promise.reject(error),
    );
  }
  const ports = servers.map((each) => each.address().port);
  await Promise.all(servers.map((each) => once(each.close(), 'close')));
  return ports;
}
