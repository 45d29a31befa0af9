import { PercentPipe } from '@angular/common';
import { ChangeDetectionStrategy, Component, inject } from '@angular/core';
import { MatSlideToggle } from '@angular/material/slide-toggle';
import { MatSlider, MatSliderThumb } from '@angular/material/slider';
import { FAILURES, MAX_LATENCY, type Failure } from '../../api/server-status';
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
  protected readonly failures = FAILURES;
  protected readonly failureNames: Record<Failure, string> = {
    error: 'Errors (500)',
    refusal: 'Refused writes (403)',
    lostReply: 'Lost replies (502)',
  };
}
