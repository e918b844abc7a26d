import { Injectable, Logger, ServiceUnavailableException } from '@nestjs/common';

@Injectable()
export class PaymentsService {
  private readonly logger = new Logger(PaymentsService.name);

  /** Whether the card was charged. The provider charges an order once, however often it is asked. */
  async charge(order: string, cents: number): Promise<boolean> {
    try {
      const response = await fetch(`${process.env.PAYMENTS_URL}/charges/${order}?cents=${cents}`, {
        method: 'PUT',
        signal: AbortSignal.timeout(1_000),
      });
      return response.ok;
    } catch (error) {
      this.logger.error(`No answer about ${order}: ${error}`);
      return this.withoutAnswer();
    }
  }

  /** The bug: the request may have arrived, and only its answer been lost. */
  protected withoutAnswer(): boolean {
    return false;
  }
}

/** The fix: say that the outcome is unknown, so that the caller asks again. */
@Injectable()
export class CarefulPaymentsService extends PaymentsService {
  protected override withoutAnswer(): never {
    throw new ServiceUnavailableException();
  }
}
