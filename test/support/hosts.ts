// Several hosts on one machine, in network namespaces that exist for one test.
import { execFileSync, spawnSync } from 'node:child_process';
import { onTestFinished } from 'vitest';
import { TOKEN } from './cli.js';

/** For `test.skipIf`: whether a command fails. Says what is skipped. */
export function lacks(what: string, command: string, ...args: string[]) {
  const works = spawnSync(command, args).status === 0;
  if (!works) console.warn(`Skipping the tests that need ${what}.`);
  return !works;
}

export function lacksHosts() {
  const probe = 'ip link add name hub type bridge && ip link add name near type veth peer name far';
  return lacks('network namespaces: iproute2 and root', 'unshare', '--net', '--mount', 'sh', '-c', probe);
}

const ip = (words: string) => void execFileSync('ip', words.split(' '));

/** Hosts on a bridge that has a namespace of its own, so that nothing touches the machine's network. */
export function hosts(count: number) {
  const names = Array.from({ length: count + 1 }, (_, index) => `dmason-${process.pid}-${index}`);
  for (const name of names) {
    ip(`netns add ${name}`);
    onTestFinished(() => ip(`netns delete ${name}`));
  }
  const hub = names.pop();
  ip(`-n ${hub} link add name hub up type bridge`);
  return names.map((name, index) => {
    const address = `10.77.0.${index + 1}`;
    ip(`-n ${hub} link add port${index} up master hub type veth peer name wire netns ${name}`);
    ip(`-n ${name} address add ${address}/24 dev wire`);
    for (const device of ['wire', 'lo']) ip(`-n ${name} link set ${device} up`);
    return {
      address,
      options: { env: TOKEN, through: ['ip', 'netns', 'exec', name] },
      /** Isolated hosts lose their packets to each other without a word, and still reach the rest. */
      isolate: () => ip(`-n ${hub} link set port${index} type bridge_slave isolated on`),
    };
  });
}
