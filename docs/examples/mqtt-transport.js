// A transport module for any URL that mqtt.js takes, such as ws://HOST:PORT for MQTT over WebSockets.
import mqtt from 'mqtt';

/** @type {import('dmason').OpenConnection} */
export default async function open({ broker, clientId }) {
  if (!broker) throw new Error('it needs --broker URL');
  const client = await mqtt.connectAsync(broker, { clientId, keepalive: 65535, reconnectPeriod: 0 }, false);
  client.stream.setNoDelay?.(true);
  const receivers = new Map();
  client.on('message', (topic, payload) => receivers.get(topic)?.(payload));
  return {
    maxPayload: 128 * 1024,
    closed: new Promise((resolve) => {
      client.once('close', () => resolve(client.disconnecting ? undefined : new Error('the connection closed')));
    }),
    async subscribe(topic, receive) {
      receivers.set(topic, receive);
      await client.subscribeAsync(topic);
      return () => {
        receivers.delete(topic);
        client.unsubscribe(topic);
      };
    },
    publish: (topic, payload) => client.publishAsync(topic, Buffer.from(payload)),
    close: () => client.endAsync(),
  };
}
