/** @jest-environment-options {"now": "2030-06-01T12:00:00.000Z"} */
import { sim } from 'jest-faultline';

test("the project's start date may be a Date as JSON writes it, and a test's own comes first", () => {
  sim.clock.now();
  expect(new Date().toISOString()).toBe('2030-06-01T12:00:00.000Z');
  sim.configure({ now: 7 });
  expect(Date.now()).toBe(7);
});
