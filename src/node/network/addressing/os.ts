import type { NetworkInterfaceInfo } from 'node:os';
import { Cluster } from '../../../sim/cluster/cluster';
import type { Scope } from '../../../sim/kernel/scope';
import { ipOf, LOOPBACK_IPV4, LOOPBACK_IPV6 } from './addresses';
import { memberOf, TEST_HOST } from '../handles/owner';

const NO_MAC = '00:00:00:00:00:00';

export function hostname({ node }: Scope): string {
  return node ?? TEST_HOST;
}

export function networkInterfaces(scope: Scope): Record<string, NetworkInterfaceInfo[]> {
  const ipv4 = (address: string, mac: string): NetworkInterfaceInfo => {
    return {
      address,
      netmask: '255.0.0.0',
      family: 'IPv4',
      mac,
      internal: mac === NO_MAC,
      cidr: `${address}/8`,
    };
  };
  const ipv6: NetworkInterfaceInfo = {
    address: LOOPBACK_IPV6,
    netmask: 'ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff',
    family: 'IPv6',
    mac: NO_MAC,
    internal: true,
    cidr: `${LOOPBACK_IPV6}/128`,
    scopeid: 0,
  };
  const lo = [ipv4(LOOPBACK_IPV4, NO_MAC), ipv6];
  if (scope.kernel.isClosed) return { lo };
  const ip = ipOf(Cluster.of(scope.kernel)!, memberOf(scope));
  const bytes = ip.split('.').map((byte) => Number(byte).toString(16).padStart(2, '0'));
  return { lo, eth0: [ipv4(ip, `02:00:${bytes.join(':')}`)] };
}
