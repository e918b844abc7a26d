// A service as teams write them: NestJS, TypeORM on Postgres, and bcrypt at its usual cost.

import { Body, Controller, Module, Post, UnauthorizedException } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { compare, hash } from 'bcryptjs';
import { Column, DataSource, Entity, PrimaryColumn } from 'typeorm';

@Entity('users')
class User {
  @PrimaryColumn('text') email!: string;
  @Column('text') password!: string;
}

const database = new DataSource({ type: 'postgres', url: process.env.DATABASE_URL, entities: [User] });

@Controller()
class Accounts {
  @Post('users')
  async signUp(@Body() { email, password }: User): Promise<void> {
    await database.manager.insert(User, { email, password: await hash(password, 10) });
  }

  @Post('sessions')
  async logIn(@Body() { email, password }: User): Promise<void> {
    const user = await database.manager.findOneBy(User, { email });
    if (!user || !(await compare(password, user.password))) throw new UnauthorizedException();
  }
}

@Module({ controllers: [Accounts] })
class AppModule {}

async function start() {
  await database.initialize();
  const app = await NestFactory.create(AppModule);
  await app.listen(80);
}

void start();
