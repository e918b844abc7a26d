import { loadPackageDefinition, type GrpcObject, type ServiceClientConstructor } from '@grpc/grpc-js';
import { loadSync } from '@grpc/proto-loader';

export interface Charge {
  order: string;
  cents: number;
  key?: string;
}

const { shop } = loadPackageDefinition(loadSync(`${__dirname}/bank.proto`));

export const Bank = (shop as GrpcObject).Bank as ServiceClientConstructor;
