import { inject } from '@angular/core';
import { toSignal } from '@angular/core/rxjs-interop';
import { ActivatedRoute } from '@angular/router';
import { signalStore, withProps } from '@ngrx/signals';
import { queryResource, withEntityService } from 'ngrx-signal-service/entities';
import { restSource } from 'ngrx-signal-service/http';
import { offlineStorage } from 'ngrx-signal-service/offline';
import { map } from 'rxjs';
import { ME, type Project } from '../../../api/tracker';

export const ProjectsStore = signalStore(
  withEntityService({
    source: () => restSource<Project>('/api/projects'),
    offline: offlineStorage({ name: 'projects', user: () => ME }),
  }),

  withProps((store) => ({
    all: queryResource(store, () => ({})),
    currentId: toSignal(
      inject(ActivatedRoute).params.pipe(map((params) => Number(params['projectId']))),
      { requireSync: true },
    ),
  })),
);
