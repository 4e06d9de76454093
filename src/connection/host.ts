import { resolve } from 'node:path';
import { freshId } from './access/keys.js';
import { type Broker, Party } from './broker/broker.js';
import type { EmbeddedBroker } from './broker/embedded.js';
import { hostLobby } from './broker/lobby.js';
import { openBroker, openModule } from './broker/open.js';
import { formatEndpoint, LOOPBACK } from './direct/address.js';
import { openPort, type Port, type Visit } from './direct/port.js';
import { answerOn } from './direct/socket-trunk.js';
import { TrunkLink } from './link/link.js';
import type { Trunk } from './link/trunk.js';
import type { Host, HostSettings, Invitation, Link, Secrets } from './session.js';
import { deferred } from './waiting.js';
import { checkRunName, checkToken, doorKey, sendWelcome, type Welcome } from './welcome.js';

export { UnfitModule } from './broker/open.js';

const MQTT_CONNECT = 0x10;
const WILDCARDS = new Set(['0.0.0.0', '::']);

/** Opens a run to workers. `onWorker` gets a link to each one that proves the token. */
export async function hostRun(settings: HostSettings, secrets: Secrets, onWorker: (link: Link) => void): Promise<Host> {
  const { strategy, run, listen } = settings;
  checkRunName(run);
  checkToken(secrets.token);
  const transport =
    typeof settings.transport === 'string' ? settings.transport : { module: resolve(settings.transport.module) };
  const secure = secrets.tls?.cert !== undefined;
  const welcome: Welcome = { transport, strategy, run, broker: settings.broker, salt: freshId(), secure };
  const party = new Party(run, secrets.token);
  const links = new Set<Link>();
  const closed = deferred<Error | undefined>();
  let broker: Broker | undefined;
  let embedded: EmbeddedBroker | undefined;
  let port: Port | undefined;
  let closing: Promise<void> | undefined;

  const close = (): Promise<void> =>
    (closing ??= (async () => {
      await Promise.all([...links].map((link) => link.close()));
      await broker?.close();
      await port?.close();
      closed.resolve(undefined);
    })());

  const greet = (trunk: Trunk, then: (link: Link) => void): void => {
    if (closing) return trunk.end(new Error('The run is over.'));
    const link = new TrunkLink(trunk);
    links.add(link);
    void link.closed.then(() => links.delete(link));
    sendWelcome(link, welcome);
    then(link);
  };

  // One port serves the embedded broker and our own handshake. With a broker, the welcome just shows the way there.
  const visit: Visit = (socket, firstByte, admit) => {
    if (embedded && firstByte === MQTT_CONNECT) return embedded.serve(socket, admit);
    answerOn(socket, doorKey(secrets.token), (trunk) => {
      admit();
      greet(trunk, broker ? (link) => void link.close() : onWorker);
    });
  };

  try {
    if (typeof transport !== 'string') broker = await openModule(transport.module, settings.broker, party);
    else if (transport !== 'collective') {
      if (settings.broker !== undefined) broker = await openBroker(settings.broker, party, secrets);
      else broker = embedded = await (await import('./broker/embedded.js')).startEmbeddedBroker(party);
    }
    if (listen || embedded || !broker) port = await openPort(listen ?? { host: LOOPBACK, port: 0 }, secrets.tls, visit);
    if (broker) await hostLobby(broker, party, (trunk) => greet(trunk, onWorker));
  } catch (cause) {
    await close();
    throw cause;
  }
  void broker?.closed.then((cause) => {
    if (!cause || closing) return;
    closed.resolve(cause);
    return close();
  });
  return { invitation: invitationTo(welcome, port), closed: closed.promise, close };
}

function invitationTo({ transport, broker, run }: Welcome, port: Port | undefined): Invitation {
  if (!port) return typeof transport === 'string' ? { broker: broker!, run } : { ...transport, broker, run };
  const { host } = port.endpoint;
  return { master: formatEndpoint({ ...port.endpoint, host: WILDCARDS.has(host) ? LOOPBACK : host }) };
}
