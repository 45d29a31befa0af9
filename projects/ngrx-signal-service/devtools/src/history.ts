/** How many entries the monitor keeps. */
export const MAX_AGE = 50;

export interface Snapshot {
  readonly state: object;
  /** What the monitor shows of the state. */
  readonly shown: unknown;
}

/** Says which entry of its log the monitor means. */
export interface Place {
  readonly actionId?: number;
  readonly index?: number;
}

/**
 * The real states behind a monitor's log. The monitor's own copies are JSON, which has lost dates,
 * files and prototypes, so two of them can be equal where the states are not.
 */
export class History {
  /** Each state with the number of the first entry that shows it, oldest first. */
  private readonly states: { readonly snapshot: Snapshot; readonly since: number }[] = [];
  private lastEntry = -1;

  addEntry(snapshot: Snapshot): void {
    this.lastEntry++;
    if (snapshot === this.states.at(-1)?.snapshot) return;
    this.states.push({ snapshot, since: this.lastEntry });
    if (this.states.length > MAX_AGE + 1) this.states.shift();
  }

  /** The state that the monitor has as `json`. Among several, its place in the log decides. */
  find(json: string, place: Place): object | undefined {
    const wanted = JSON.stringify(JSON.parse(json));
    const alike = this.states.filter(({ snapshot }) => JSON.stringify(snapshot.shown) === wanted);
    const entry = this.entryAt(place);
    return (alike.findLast(({ since }) => since <= entry) ?? alike.at(0))?.snapshot.state;
  }

  private entryAt({ actionId, index }: Place): number {
    if (actionId) return actionId;
    // A full log drops its oldest entry, and the next one becomes its start, with the id 0.
    const oldest = Math.max(0, this.lastEntry + 1 - MAX_AGE);
    return oldest + (actionId ?? index ?? Infinity);
  }
}
