import { Body, Controller, Param, ParseIntPipe, Put } from '@nestjs/common';
import { PaymentsService } from './payments.service';

@Controller('orders')
export class OrdersController {
  constructor(private readonly payments: PaymentsService) {}

  @Put(':id')
  async place(@Param('id') id: string, @Body('cents', ParseIntPipe) cents: number) {
    return { status: (await this.payments.charge(id, cents)) ? 'paid' : 'declined' };
  }
}
