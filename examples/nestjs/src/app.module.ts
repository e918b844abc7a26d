import { Module } from '@nestjs/common';
import { OrdersController } from './orders.controller';
import { CarefulPaymentsService, PaymentsService } from './payments.service';

// The variable is only here so that one example can show both the bug and its fix.
const useClass = process.env.PAYMENTS_CLIENT === 'careful' ? CarefulPaymentsService : PaymentsService;

@Module({ controllers: [OrdersController], providers: [{ provide: PaymentsService, useClass }] })
export class AppModule {}
