import { classes, stack } from "./forest-rules";
import { divideRows, kindOf, MEAN, MISSING_RIGHT, ONE_CLASS, splitBytes, subjectOf } from "./records";

function add(target: usize, value: f64): void {
  store<f64>(target, load<f64>(target) + value);
}

function addLeaf(record: usize, list: usize, count: u32, votes: usize): void {
  const outputBytes = max<u32>(1, classes) << 3;
  const kind = kindOf(record);
  for (let at = list; at < list + (count << 2); at += 4) {
    const own = votes + load<u32>(at) * (outputBytes + 8);
    add(own + outputBytes, 1);
    if (kind === MEAN) add(own, load<f64>(record, 4));
    else if (kind === ONE_CLASS) add(own + (subjectOf(record) << 3), 1);
    else
      for (let share = record + 4; share < record + 4 + 10 * subjectOf(record); share += 10)
        add(own + (usize(load<u16>(share)) << 3), load<f64>(share, 2));
  }
}

/**
 * Sends the listed rows down a packed tree together, so that each record is read once. A row's votes are a double
 * for each output, to which its leaf is added, and one that counts the trees.
 */
export function addVotes(tree: usize, list: usize, count: u32, votes: usize): void {
  let top = stack;
  let record = tree;
  while (true) {
    if (count > 0 && kindOf(record) >= MISSING_RIGHT) {
      const left = divideRows(record, list, count);
      store<u32>(top, record + load<u32>(record, 4));
      store<u32>(top, list + (left << 2), 4);
      store<u32>(top, count - left, 8);
      if (left < count) top += 12;
      record += splitBytes(record);
      count = left;
      continue;
    }
    addLeaf(record, list, count, votes);
    if (top === stack) return;
    top -= 12;
    record = load<u32>(top);
    list = load<u32>(top, 4);
    count = load<u32>(top, 8);
  }
}
