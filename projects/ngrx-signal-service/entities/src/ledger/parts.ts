import type { AcceptedWrites } from './accepted-writes';
import type { Details } from './details';
import type { Guards } from './guards';
import type { LateEchoes } from './late-echoes';
import type { LatePushes } from './late-pushes';
import type { Screen } from './screen';
import type { Table } from './table';
import type { TemporaryIds } from './temporary-ids';
import type { Twins } from './twins';
import type { UnnamedAdds } from './unnamed-adds';

/** What the ledger's verbs work on. Each verb takes those that it needs. */
export interface LedgerParts {
  readonly table: Table;
  readonly screen: Screen;
  readonly details: Details;
  readonly twins: Twins;
  readonly temporaryIds: TemporaryIds;
  readonly accepted: AcceptedWrites;
  readonly guards: Guards;
  readonly lateEchoes: LateEchoes;
  readonly latePushes: LatePushes;
  readonly unnamedAdds: UnnamedAdds;
}
