import { ChangeDetectionStrategy, Component, inject } from '@angular/core';
import { MatButton } from '@angular/material/button';
import { ErrorBanner } from '../ui/error-banner';
import { FeedBadge } from '../ui/feed-badge';
import { Icon } from '../ui/icon';
import { ReloadButton } from '../ui/reload-button';
import { SearchBox } from '../ui/search-box';
import { Skeleton } from '../ui/skeleton';
import { HeroRow } from './hero-row';
import { HeroesStore } from './heroes-store';

@Component({
  selector: 'app-heroes-page',
  imports: [ErrorBanner, FeedBadge, HeroRow, Icon, MatButton, ReloadButton, SearchBox, Skeleton],
  templateUrl: './heroes-page.html',
  styleUrl: './heroes-page.scss',
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class HeroesPage {
  protected readonly store = inject(HeroesStore);

  protected add(nameBox: HTMLInputElement): void {
    const name = nameBox.value.trim();
    if (name) this.store.add({ name, might: 3 });
    nameBox.value = '';
  }
}
