import { ChangeDetectionStrategy, Component, inject } from '@angular/core';
import { ErrorBanner } from '../ui/error-banner';
import { FeedBadge } from '../ui/feed-badge';
import { LineForm } from '../ui/line-form';
import { ReloadButton } from '../ui/reload-button';
import { SearchBox } from '../ui/search-box';
import { Skeleton } from '../ui/skeleton';
import { HeroRow } from './hero-row';
import { HeroesStore } from './heroes-store';

@Component({
  selector: 'app-heroes-page',
  imports: [ErrorBanner, FeedBadge, HeroRow, LineForm, ReloadButton, SearchBox, Skeleton],
  templateUrl: './heroes-page.html',
  styleUrl: './heroes-page.scss',
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class HeroesPage {
  protected readonly store = inject(HeroesStore);
}
