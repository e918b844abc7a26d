const { once } = require('node:events');
const net = require('node:net');
const { redis } = require('jest-faultline/redis');
const { describeWithRedis } = require('./servers');
const { connectRedis } = require('./support');

describeWithRedis('Redis', () => {
  test('command gives each kind of reply', async () => {
    const { command, url } = await redis({ settings: { requirepass: 'a b@' } }).start('cache');
    expect(await command('RPUSH', 'list', 'ü\r\n', 2, Buffer.from('c'))).toBe(3);
    expect(await command('LRANGE', 'list', 0, -1)).toEqual(['ü\r\n', '2', 'c']);
    expect(await command('GET', 'none')).toBeNull();
    await expect(command('GET', 'list')).rejects.toThrow('WRONGTYPE');
    await expect(command(['GET', 'list'])).rejects.toThrow('The arguments of command()');
    expect(await sim.client('a').run(() => connectRedis(url).llen('list'))).toBe(3);
  });

  test('expiry, Lua, stream ids and blocking commands go by the virtual clock', async () => {
    const { command, url } = await redis().start('cache');
    await command('SET', 'lock', 1, 'PX', 500);
    await sim.clock.advance(500);
    expect(await command('PTTL', 'lock')).toBe(0);
    await sim.clock.advance(1);
    expect(await command('GET', 'lock')).toBeNull();
    expect(await command('XADD', 'events', '*', 'a', 1)).toBe(`${Date.now()}-0`);
    expect(await command('EVAL', "return redis.call('TIME')[2]", 0)).toMatch(/^501\d{3}$/);
    expect(await sim.client('a').run(() => connectRedis(url).blpop('jobs', 60))).toBeNull();
    expect(sim.clock.now() - 60_501).toBeGreaterThan(0);
    expect(sim.clock.now() - 60_501).toBeLessThan(200);
  });

  test('a month passes in few events, with a client connected', async () => {
    sim.configure({ maxEvents: 2_000 });
    const { command, url } = await redis().start('cache');
    await sim.client('a').run(() => connectRedis(url).set('session', 1, 'EX', 28 * 86_400));
    await sim.clock.advance(29 * 86_400_000);
    expect(await command('DBSIZE')).toBe(0);
  });

  test.each([
    ['none', 'crash', null],
    ['always', 'crash', '1'],
    ['none', 'terminate', null],
    ['always', 'terminate', '1'],
  ])('with persistence %p, a %s leaves %p', async (persistence, fault, left) => {
    const { command, node, url } = await redis({ persistence }).start('cache');
    const a = sim.client('a');
    const client = a.run(() => connectRedis(url));
    await a.run(() => client.set('key', 1));
    sim.faults[fault]('cache', { duration: 500 });
    // Redis acts on a signal at its next tick.
    await sim.clock.advance(101);
    expect(node.isUp).toBe(false);
    expect(await command('GET', 'key')).toBe(left);
    expect(await a.run(() => client.get('key'))).toBe(left);
  });

  test('a key expires during a pause only once the pause is over', async () => {
    const { command } = await redis().start('cache');
    await command('SET', 'lock', 1, 'PX', 500);
    sim.faults.pause('cache', { duration: 1_000 });
    await sim.clock.advance(900);
    expect(await command('PTTL', 'lock')).toBe(500);
    await sim.clock.advance(100);
    expect(await command('GET', 'lock')).toBeNull();
  });

  test('the server reaches no real port', async () => {
    const onConnection = jest.fn((socket) => socket.destroy());
    const listener = net.createServer(onConnection).listen(0, '127.0.0.1');
    await once(listener.unref(), 'listening');
    const { command } = await redis().start('cache');
    await command('SET', 'key', 1);
    const migration = command('MIGRATE', '127.0.0.1', listener.address().port, 'key', 0, 100);
    await expect(migration).rejects.toThrow('IOERR');
    expect(onConnection).not.toHaveBeenCalled();
    listener.close();
  });

  test('SHUTDOWN takes the node down', async () => {
    const { command, node } = await redis().start('cache');
    await expect(command('SHUTDOWN')).rejects.toThrow('closed the connection');
    await sim.clock.advance(1);
    expect(node.isUp).toBe(false);
  });
});
