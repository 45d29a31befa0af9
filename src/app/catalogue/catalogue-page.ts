import { CurrencyPipe, DecimalPipe } from '@angular/common';
import { ChangeDetectionStrategy, Component, inject } from '@angular/core';
import { MatPaginator } from '@angular/material/paginator';
import { MatProgressBar } from '@angular/material/progress-bar';
import { MatSortModule } from '@angular/material/sort';
import { ErrorBanner } from '../ui/error-banner';
import { SearchBox } from '../ui/search-box';
import { Skeleton } from '../ui/skeleton';
import { CatalogueStore } from './catalogue-store';

@Component({
  selector: 'app-catalogue-page',
  imports: [
    CurrencyPipe,
    DecimalPipe,
    ErrorBanner,
    MatPaginator,
    MatProgressBar,
    MatSortModule,
    SearchBox,
    Skeleton,
  ],
  providers: [CatalogueStore],
  templateUrl: './catalogue-page.html',
  styleUrl: './catalogue-page.scss',
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export default class CataloguePage {
  protected readonly store = inject(CatalogueStore);
  protected readonly page = this.store.page;
}
