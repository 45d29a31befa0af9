import type { ɵCollection } from 'ngrx-signal-service/entities';
import type { Admission } from './admission';
import type { Database } from './database';
import type { ForeignWrites } from './foreign-writes';
import type { OwnSaves } from './own-saves';
import type { PendingWrites } from './pending';
import type { RealIds } from './real-ids';
import type { Status } from './status';
import type { StoredRows } from './stored-rows';
import type { UnlinkedRows } from './unlinked-rows';

/** What the code for a session's writes shares. Each piece picks what it needs. */
export interface Parts {
  readonly collection: ɵCollection;
  readonly database: Database;
  readonly status: Status;
  readonly rows: StoredRows;
  readonly realIds: RealIds;
  readonly pendings: PendingWrites;
  readonly ownSaves: OwnSaves;
  readonly foreign: ForeignWrites;
  readonly unlinked: UnlinkedRows;
  readonly admission: Admission;
}
