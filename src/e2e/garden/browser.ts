import { gardenAt, providers } from './app';
import { bootstrapApplication } from '@angular/platform-browser';

await bootstrapApplication(gardenAt(`${location.origin}/api`), { providers });
document.title = 'Hydrated';
