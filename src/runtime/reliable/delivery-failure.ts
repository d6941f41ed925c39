/** For operators: why a letter has not been delivered. */
export interface DeliveryFailure {
  readonly address: string;
  readonly attempts: number;
  readonly cause: string;
}
