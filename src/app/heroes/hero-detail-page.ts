import { ChangeDetectionStrategy, Component, inject, input } from '@angular/core';
import { MatButton } from '@angular/material/button';
import { RouterLink } from '@angular/router';
import { createService } from 'ngrx-signal-service';
import { valueOf } from '../network/value-of';
import { ErrorBanner } from '../ui/error-banner';
import { Icon } from '../ui/icon';
import { RowStatus } from '../ui/row-status';
import { Skeleton } from '../ui/skeleton';
import { HeroesStore } from './heroes-store';
import { MightPicker } from './might-picker';

@Component({
  selector: 'app-hero-detail-page',
  imports: [ErrorBanner, Icon, MatButton, MightPicker, RouterLink, RowStatus, Skeleton],
  templateUrl: './hero-detail-page.html',
  styleUrl: './hero-detail-page.scss',
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class HeroDetailPage {
  readonly id = input.required<string>();

  protected readonly store = inject(HeroesStore);
  protected readonly hero = this.store.byId(this.id);

  protected readonly lookup = createService({
    concurrency: 'switching',
    handler: (id: string, { signal }) => valueOf(this.store.getByKey(id, { signal })),
  });

  constructor() {
    this.lookup(this.id);
  }
}
