import { gardenAt, providersFor } from './app';
import { bootstrapApplication } from '@angular/platform-browser';

const settings = new URLSearchParams(location.hash.slice(1));
const providers = providersFor(settings.get('backend') === 'xhr' ? 'xhr' : 'fetch');

await bootstrapApplication(gardenAt(`${settings.get('api') ?? location.origin}/api`), {
  providers,
});
document.title = 'Hydrated';
