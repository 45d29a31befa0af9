import type { HttpInterceptorFn } from '@angular/common/http';
import { TAB_HEADER } from '../../api/tab-header';

export const TAB_ID = crypto.randomUUID();

export const identifyTab: HttpInterceptorFn = (request, next) =>
  next(request.clone({ setHeaders: { [TAB_HEADER]: TAB_ID } }));
