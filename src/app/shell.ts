import { ChangeDetectionStrategy, Component } from '@angular/core';
import { RouterLink, RouterLinkActive, RouterOutlet } from '@angular/router';
import { routes } from './routes';
import { ServerPanel } from './server-panel/server-panel';

@Component({
  selector: 'app-shell',
  imports: [RouterLink, RouterLinkActive, RouterOutlet, ServerPanel],
  template: `
    <header>
      <span class="brand"><img src="favicon.svg" alt="" />ngrx-signal-service</span>
      <nav>
        @for (page of pages; track page.path) {
          <a [routerLink]="page.path" routerLinkActive ariaCurrentWhenActive="page">
            {{ page.title }}
          </a>
        }
      </nav>
    </header>
    <main><router-outlet /></main>
    <aside aria-label="Server"><app-server-panel /></aside>
  `,
  styleUrl: './shell.scss',
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class Shell {
  protected readonly pages = routes.filter((route) => route.title);
}
