import { byArrival, type Ticket } from './ticket';

// A binary heap, oldest request on top. A request gets its lane's turn after younger ones of
// other lanes got theirs, so a plain queue would not keep the order of arrival.

export function pushTicket(heap: Ticket[], ticket: Ticket): void {
  let at = heap.length;
  while (at && byArrival(ticket, heap[(at - 1) >> 1]) < 0) {
    heap[at] = heap[(at - 1) >> 1];
    at = (at - 1) >> 1;
  }
  heap[at] = ticket;
}

export function popTicket(heap: Ticket[]): Ticket {
  const oldest = heap[0];
  const last = heap.pop() as Ticket;
  let at = 0;
  for (let child = 1; child < heap.length; child = 2 * at + 1) {
    if (child + 1 < heap.length && byArrival(heap[child + 1], heap[child]) < 0) child++;
    if (byArrival(last, heap[child]) < 0) break;
    heap[at] = heap[child];
    at = child;
  }
  if (heap.length) heap[at] = last;
  return oldest;
}
