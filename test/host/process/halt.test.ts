import { sim } from 'jest-faultline';

const exitUnnoticed = () => {
  try {
    process.exit(1);
  } catch {
    // As an emitter that guards its listeners does.
  }
};

test.each([
  ['await', async (next) => next(await Promise.resolve())],
  ['then', (next) => Promise.resolve().then(next)],
  ['finally', (next) => Promise.reject(new Error('down')).finally(next)],
  ['Promise.all', (next) => Promise.all([1]).then(next)],
  ['nextTick', (next) => process.nextTick(next)],
  ['queueMicrotask', (next) => queueMicrotask(next)],
])('after an exit, %s goes on only in other boots', async (name, wait) => {
  const wentOn = [];
  sim.node('a', () => {
    exitUnnoticed();
    void wait(() => wentOn.push('a'));
  });
  sim.node('b', () => void Promise.resolve(wait(() => wentOn.push('b'))).catch(() => name));
  await sim.clock.advance(1);

  expect(wentOn).toEqual(['b']);
});

test('ticks that were queued before an exit are dropped', async () => {
  const tick = jest.fn();
  sim.node('a', () => {
    process.nextTick(tick);
    queueMicrotask(tick);
    process.exit();
  });
  await sim.clock.advance(1);

  expect(tick).not.toHaveBeenCalled();
});

test('after an exit, promises keep their classes', () => {
  sim.node('a', exitUnnoticed);
  class Task extends Promise<void> {}
  const heir = Object.assign(Object.create(Promise.prototype), { constructor: Task });

  expect([Promise.resolve().constructor, Task.resolve().then().constructor, heir.constructor]).toEqual([
    Promise,
    Task,
    Task,
  ]);
});
