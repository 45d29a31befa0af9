import { ChangeDetectionStrategy, Component, input, output } from '@angular/core';
import { MatIconButton } from '@angular/material/button';
import { RouterLink } from '@angular/router';
import type { EntityUpdate } from 'ngrx-signal-service/entities';
import type { Hero } from '../../api/rows';
import { Icon } from '../ui/icon';
import { RowStatus } from '../ui/row-status';
import { InlineName } from './inline-name';
import { MightPicker } from './might-picker';
import { RenderCount } from './render-count';

@Component({
  selector: 'app-hero-row',
  imports: [Icon, InlineName, MatIconButton, MightPicker, RenderCount, RouterLink, RowStatus],
  template: `
    @let id = hero().id;
    <app-row-status [pending]="pending()" [error]="error()" />
    <app-inline-name [name]="hero().name" (rename)="edit.emit({ id, name: $event })" />
    <span class="origin muted">{{ hero().origin }}</span>
    <app-might-picker [might]="hero().might" (pick)="edit.emit({ id, might: $event })" />
    <small class="muted" appRenderCount title="How often Angular has rendered this row"></small>
    <button matIconButton aria-label="Delete" title="Delete" (click)="delete.emit()">
      <app-icon name="delete" />
    </button>
    <!-- A temporary id would make an address that no other tab can open. -->
    <a
      matIconButton
      aria-label="Details"
      title="Details"
      [disabled]="id.startsWith('tmp:')"
      [routerLink]="id"
    >
      <app-icon name="forward" />
    </a>
  `,
  styles: `
    :host {
      display: flex;
      align-items: center;
      gap: 4px;
      height: 52px;
      padding-inline: 16px 12px;
      border-top: 1px solid var(--line);
    }

    app-inline-name {
      flex: 1;
      min-width: 0;
      font: var(--mat-sys-title-medium);
    }

    .origin {
      width: 20%;
    }

    small {
      width: 84px;
      margin-right: 12px;
      text-align: right;
    }

    @media (width < 700px) {
      :host {
        gap: 0;
        padding-inline: 4px;
      }

      .origin,
      small {
        display: none;
      }
    }

    @media (width < 500px) {
      :host {
        --mat-icon-button-state-layer-size: 32px;
        --mat-icon-button-touch-target-size: 32px;
      }

      app-inline-name {
        font: var(--mat-sys-label-large);
      }
    }
  `,
  host: { role: 'listitem' },
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class HeroRow {
  readonly hero = input.required<Hero>();
  readonly pending = input.required<boolean>();
  readonly error = input.required<unknown>();

  readonly edit = output<EntityUpdate<Hero>>();
  readonly delete = output();
}
