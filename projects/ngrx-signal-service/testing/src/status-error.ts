/** An error that a collection reads as it reads an `HttpErrorResponse`. */
export function statusError(status: number, cause: string): Error & { readonly status: number } {
  return Object.assign(new Error(`memorySource: ${cause} (status ${status}).`), { status });
}
