'use strict';

const { AsyncLocalStorage } = require('node:async_hooks');
const { MessagePort, receiveMessageOnPort } = require('node:worker_threads');
const { channelTo, settled, turn } = require('./loop-support');
const { event } = require('./support');

const nameOfError = (work) => {
  try {
    work();
  } catch (error) {
    return error.name;
  }
};

/** A program that gets a new channel, which is closed once all has settled. */
const withChannel = (program) => async (log) => {
  const { port1, port2 } = new MessageChannel();
  await program(log, port1, port2);
  await settled();
  port1.close();
};

module.exports = {
  'messages keep their order, with ticks and promise jobs in between': withChannel((log, port1, port2) => {
    port2.on('message', (value) => {
      Promise.resolve().then(() => log('job'));
      process.nextTick(log, 'tick');
      log(value);
    });
    for (const value of [1, 'two', null]) port1.postMessage(value);
    log('posted');
  }),
  'onmessage and addEventListener get an event': withChannel((log, port1, port2) => {
    port2.onmessage = ({ type, data, ports, target }) => log(type, data, ports.length, target === port2);
    port2.addEventListener('message', (message) => log(message instanceof MessageEvent, message.data));
    port1.postMessage({ a: 1 });
  }),
  'a message is a copy, made when it is posted': withChannel((log, port1, port2) => {
    const value = { list: [1], map: new Map([[1, 2]]) };
    port2.on('message', (copy) => log(copy.list, [...copy.map]));
    port1.postMessage(value);
    value.list.push(2);
    log(nameOfError(() => port1.postMessage(() => {})));
  }),
  'messages wait for a listener': withChannel(async (log, port1, port2) => {
    for (const value of [1, 2]) port1.postMessage(value);
    await settled();
    log(port2.hasRef());
    port2.on('message', log);
    log(port2.hasRef());
  }),
  'a port that was started drops what nobody hears': withChannel(async (log, port1, port2) => {
    port2.start();
    port1.postMessage('lost');
    await settled();
    port2.on('message', log);
    port1.postMessage('heard');
  }),
  'a buffer can be transferred': withChannel((log, port1, port2) => {
    const [first, second] = [Uint8Array.of(1, 2), Uint8Array.of(3)];
    port2.on('message', (bytes) => log([...bytes]));
    port1.postMessage(first, [first.buffer]);
    port1.postMessage(second, { transfer: [second.buffer] });
    log(first.length, second.length);
  }),
  'a port can be transferred': withChannel((log, port1, port2) => {
    const reply = channelTo(log);
    port2.onmessage = ({ data, ports }) => data.to[0].postMessage(data.to[0] === ports[0]);
    port1.postMessage({ to: [reply] }, [reply]);
  }),
  'receiveMessageOnPort takes a message at once': withChannel((log, port1, port2) => {
    port2.on('message', log);
    for (const value of [1, 2]) port1.postMessage(value);
    log(receiveMessageOnPort(port2), receiveMessageOnPort(port1), port1 instanceof MessagePort);
  }),
  'both ports close, after the last message': withChannel((log, port1, port2) => {
    port2.on('message', log).on('close', () => log('second closed'));
    port1.postMessage('last');
    port1.close();
    port1.postMessage('too late');
  }),
  'a port hears what its listener posts to it, before any immediate': withChannel((log, port1, port2) => {
    port2.on('message', (count) => {
      log(count);
      if (count === 1) setImmediate(log, 'immediate');
      if (count < 3) port1.postMessage(count + 1);
    });
    port1.postMessage(1);
  }),
  'an answer to an earlier port waits for the next turn': withChannel((log, port1, port2) => {
    for (const port of [port1, port2]) {
      port.on('message', (count) => {
        log(count);
        setImmediate(log, `immediate ${count}`);
        if (count < 4) port.postMessage(count + 1);
      });
    }
    port1.postMessage(1);
  }),
  'a loop of messages lets a timer fire': withChannel(async (log, port1, port2) => {
    let isDone = false;
    port2.on('message', () => isDone || port1.postMessage(0));
    port1.postMessage(0);
    await new Promise((resolve) => setTimeout(resolve, 3));
    log((isDone = true));
  }),
  async 'ports take their turns in the order in which they were made'(log) {
    const [first, second] = [channelTo(log, 2), channelTo(log, 2)];
    await settled();
    for (const round of [1, 2]) {
      second.postMessage(`second ${round}`);
      first.postMessage(`first ${round}`);
    }
    await settled();
  },
  async 'a listener runs in the async context in which its port was made'(log) {
    const storage = new AsyncLocalStorage();
    const port = storage.run('maker', () => channelTo(() => log(storage.getStore())));
    storage.run('poster', () => port.postMessage(0));
    await settled();
    storage.disable();
  },
  async 'a broadcast reaches the others of its name, each with its own copy'(log) {
    const channels = ['news', 'news', 'other', 'news'].map((name) => new BroadcastChannel(name));
    channels.forEach((channel, i) => (channel.onmessage = ({ data }) => log(i, channel.name, data.push(i))));
    await turn();
    channels[1].postMessage([]);
    channels[1].postMessage([0]);
    await settled();
    for (const channel of channels) channel.close();
  },
  async 'a closed broadcast channel neither hears nor posts'(log) {
    const [sender, closed, open] = [1, 2, 3].map(() => new BroadcastChannel(7));
    closed.onmessage = () => log('heard');
    sender.postMessage('x');
    closed.close();
    log((await new Promise((resolve) => (open.onmessage = resolve))).data, open.name);
    log(
      nameOfError(() => closed.postMessage('x')),
      nameOfError(() => new BroadcastChannel()),
    );
    log(open instanceof BroadcastChannel, open.unref() === open);
    for (const channel of [sender, open]) channel.close();
  },
  async 'a close listener of the other port runs'(log) {
    const { port1, port2 } = new MessageChannel();
    port1.close();
    await event(port2, 'close');
    log('closed');
  },
};
