/** Why a message has not been delivered, for `status` and the log. */
export interface DeliveryFailure {
  readonly address: string;
  readonly attempts: number;
  readonly cause: string;
}
