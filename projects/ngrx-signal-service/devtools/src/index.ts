export { withServiceDevtools } from './with-service-devtools';
