import { PercentPipe } from '@angular/common';
import { ChangeDetectionStrategy, Component, inject } from '@angular/core';
import { MatSlideToggle } from '@angular/material/slide-toggle';
import { MatSlider, MatSliderThumb } from '@angular/material/slider';
import { MAX_LATENCY } from '../../api/server-status';
import { RequestLog } from './request-log';
import { ServerStore } from './server-store';

@Component({
  selector: 'app-server-panel',
  imports: [MatSlider, MatSliderThumb, MatSlideToggle, PercentPipe, RequestLog],
  providers: [ServerStore],
  templateUrl: './server-panel.html',
  styleUrl: './server-panel.scss',
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class ServerPanel {
  protected readonly store = inject(ServerStore);
  protected readonly maxLatency = MAX_LATENCY;
}
