// The parts of a new NestJS project: one service, one controller and one module.

import { Controller, Get, Injectable, Module } from '@nestjs/common';

@Injectable()
class Greeter {
  greet(): string {
    return 'Hello';
  }
}

@Controller()
class Home {
  constructor(private readonly greeter: Greeter) {}

  @Get()
  show(): string {
    return this.greeter.greet();
  }
}

@Module({ controllers: [Home], providers: [Greeter] })
export class AppModule {}
