import { TARGETS } from '../targets.js';
import { judged, verdict } from './table.js';

const shown = (value, digits) => judged(value, undefined, digits);
const allOf = (count, total) => [`${count} of ${total}`, 'all', verdict(count === total && total > 0)];

export const waitingRows = ({ goesOnMs, ...rush }) => [
  ['Finished', allOf(rush.finished, rush.started)],
  ...memoryRows(rush, TARGETS.rushMemoryMb),
  ...bystanderRows(rush, TARGETS.bystanderP99Ms),
  ['Signature to page, one at a time: slowest, ms', judged(goesOnMs.slowestAlone, TARGETS.goesOnMs)],
  ['Signature to page, all at once: median, ms', shown(goesOnMs.median)],
  ['Signature to page, all at once: p99, ms', judged(goesOnMs.p99, TARGETS.goesOnMs)],
  ['While all wait: cores in all', shown(rush.cores, 2)],
  ['While all wait: polls per second', shown(rush.pollsPerSecond)],
  ['While all wait: status queries per second', shown(rush.statusQueriesPerSecond)],
];

export const pollRows = ({ cores, pollsPerSecond, statusQueriesPerSecond }) => [
  ['Polls alone: cores', judged(cores, TARGETS.pollCores, 3)],
  ['Polls alone: polls per second', shown(pollsPerSecond)],
  ['Polls alone: status queries per second', shown(statusQueriesPerSecond)],
];

export const overloadRows = (rush) => [
  ['Got in, of those who were rung', allOf(rush.finished, rush.rung)],
  ['Turned away', shown(rush.turnedAway)],
  ['Turned away, but rung', judged(rush.turnedAwayButRung, 0)],
  ['Neither rung nor turned away', judged(rush.neitherRungNorTold, 0)],
  ['Arrival to refusal: median, ms', shown(rush.toldMs.median)],
  ['Arrival to refusal: p99, ms', judged(rush.toldMs.p99, TARGETS.toldP99Ms)],
  ...memoryRows(rush),
  ...bystanderRows(rush),
];

export const importRows = ({ logins, failed, medianMs, slowestMs, seconds }) => [
  ['Logins that finished', allOf(logins - failed, logins)],
  ['Median login, ms', shown(medianMs)],
  ['Slowest login, ms', shown(slowestMs)],
  ['The import, s', shown(seconds, 1)],
];

function memoryRows({ peakMemoryMb }, target) {
  const name = (index) => (peakMemoryMb.length > 1 ? `Peak memory of instance ${index + 1}` : 'Peak memory');
  return peakMemoryMb.map((peak, index) => [`${name(index)}, MB`, judged(peak, target)]);
}

function bystanderRows({ bystander }, target) {
  return [
    ["A bystander's userinfo: p99, ms", judged(bystander.p99Ms, target)],
    ["A bystander's userinfo: slowest, ms", shown(bystander.slowestMs)],
  ];
}
