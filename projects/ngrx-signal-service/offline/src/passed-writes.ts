import type { ɵId } from 'ngrx-signal-service/entities';
import type { StoredWrite } from './format';
import { LockMarks } from './lock-marks';

const rowMark = (id: ɵId | undefined): string => `row ${id}`;
/** A retry has another `order`, and is meant to come later. */
const writeMark = ({ key, order }: StoredWrite): string => `write ${key} ${order}`;

/**
 * The stored writes whose rows a tab has written to before it could read them. Any tab may take
 * them over, and one without a disk can tell the others only through the names of Web Locks.
 */
export class PassedWrites {
  readonly marks: LockMarks;

  constructor(tab: string) {
    this.marks = new LockMarks('passed', tab);
  }

  /** This tab has written to a row, and has yet to read the disk. */
  noteRow(id: ɵId): void {
    void this.marks.add(rowMark(id));
  }

  /** This tab has read the disk, so the writes that are stored from now on are later ones. */
  narrowTo(writes: readonly StoredWrite[], idOf: (write: StoredWrite) => ɵId | undefined): void {
    const { marks } = this;
    const passed = writes.filter((write) => !write.failure && marks.own.has(rowMark(idOf(write))));
    for (const write of passed) void marks.add(writeMark(write));
    marks.keep(new Set(passed.map(writeMark)));
  }

  /** `id` is the real one of its row. */
  has(write: StoredWrite, id: ɵId | undefined): boolean {
    const { own, others } = this.marks;
    const marks = id === undefined ? [] : [writeMark(write), rowMark(id)];
    return marks.some((mark) => own.has(mark) || others.has(mark));
  }
}
