/**
 * One line of the report.
 * @typedef {object} Figure
 * @property {string} measure
 * @property {string} ours
 * @property {string} against
 * @property {string} result
 * @property {string} target
 * @property {boolean} isMet
 */

/** @type {(values: number[]) => number} */
export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** @type {(work: () => Promise<unknown>) => Promise<number>} */
export async function timeMs(work) {
  const startMs = performance.now();
  await work();
  return performance.now() - startMs;
}

/**
 * Takes each measurement in turn, `rounds` times over, so that a slow minute hits them all alike.
 * @type {(rounds: number, ...measurements: ((round: number) => Promise<number>)[]) => Promise<number[]>}
 */
export async function mediansInTurn(rounds, ...measurements) {
  const values = measurements.map(() => /** @type {number[]} */ ([]));
  for (let round = 0; round < rounds; round++) {
    for (const [i, measure] of measurements.entries()) values[i].push(await measure(round));
  }
  return values.map(median);
}

/** @type {(value: number, unit: string) => string} */
const shown = (value, unit) => `${Number(value.toPrecision(3))}${unit}`;

/** @typedef {(measure: string, unit: string, values: number[], target: number) => Figure} Comparison */

/** @type {Comparison} */
const compared = (measure, unit, [ours, against], target) => ({
  measure,
  ours: shown(ours, ` ${unit}`),
  against: shown(against, ` ${unit}`),
  result: shown(ours / against, '×'),
  target: `${target}×`,
  isMet: false,
});

/** @type {Comparison} */
export function atMost(measure, unit, values, target) {
  const isMet = values[0] / values[1] <= target;
  return { ...compared(measure, unit, values, target), target: `${target}× or less`, isMet };
}

/** @type {Comparison} */
export function atLeast(measure, unit, values, target) {
  const isMet = values[0] / values[1] >= target;
  return { ...compared(measure, unit, values, target), target: `${target}× or more`, isMet };
}

/** @type {Comparison} */
export function sooner(measure, unit, values, target) {
  const ratio = values[1] / values[0];
  const verdict = { result: shown(ratio, '× sooner'), target: `${target}× sooner`, isMet: ratio >= target };
  return { ...compared(measure, unit, values, target), ...verdict };
}

/** @type {(figure: Figure) => string} */
export function rowOf({ measure, ours, against, result, target, isMet }) {
  return `| ${[measure, ours, against, result, target, isMet ? 'yes' : 'NO'].join(' | ')} |`;
}

export const TABLE_HEAD = `| Measure | Hearthcast | Against | Result | Target | Met |\n${'| --- '.repeat(6)}|`;
