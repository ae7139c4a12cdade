import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

/** CPU time of all threads in microseconds, so garbage collection and deferred work count. */
export function cpu() {
  const { user, system } = process.cpuUsage();
  return user + system;
}

export function median(values) {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** The median of each contender's result. They take turns, so that a noisy moment falls on all alike. */
export async function takeTurns(contenders, rounds, measure) {
  const results = Object.fromEntries(contenders.map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const name of contenders) results[name].push(await measure(name));
  }
  return Object.fromEntries(contenders.map((name) => [name, median(results[name])]));
}

/** Runs a module in a fresh process and returns the JSON that it prints. */
export function inChild(moduleUrl, args, nodeOptions = []) {
  const argv = [...nodeOptions, fileURLToPath(moduleUrl), ...args];
  return JSON.parse(execFileSync(process.execPath, argv, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] }));
}

export function printCosts(title, costs, unit = 'µs') {
  console.log(`\n${title}`);
  for (const [name, cost] of Object.entries(costs))
    console.log(`  ${name.padEnd(44)}${cost.toFixed(2).padStart(9)} ${unit}`);
}

export function printTarget(name, ratio, { atMost, atLeast }) {
  const isMet = atMost === undefined ? ratio >= atLeast : ratio <= atMost;
  const target = atMost === undefined ? `at least ${atLeast}` : `at most ${atMost}`;
  console.log(`  ${isMet ? 'met   ' : 'MISSED'} ${name}: ${ratio.toFixed(2)} (${target})`);
}

export function expectCount(what, actual, expected) {
  if (actual !== expected) throw new Error(`${what}: ${actual} of ${expected} arrived, so the result does not count`);
}
