// SPDX-License-Identifier: GPL-2.0
/* TCP and UDP. */
#include <net/ip.h>
#include <net/ipv6.h>
#include <net/tcp.h>
#include <net/udp.h>
#include <trace/events/sock.h>
#include <trace/events/tcp.h>

#include "source.h"

/* All events begin with the ends, and end with a sequence number and an id. */
struct flow {
	u32 pid;
	u32 size;
	const void *daddr;
	const void *saddr;
	__be16 dport;
	__be16 sport;
	bool ipv6;
	u32 sequence;
};

struct connection {
	u16 mss;
	u16 sack;
	u16 timestamps;
	u16 window_scaling;
	u32 receive_window;
	s16 receive_scale;
	s16 send_scale;
};

struct payload {
	u32 size;
	u8 data[72];
};

/* The process that last used a TCP socket, for events in interrupts. */
static struct etw_objmap owners = { .bits = 15 };

static void put(struct payload *payload, const void *data, u32 size)
{
	memcpy(payload->data + payload->size, data, size);
	payload->size += size;
}

/* @type is that for IPv4. */
static void log_flow(enum etw_type type, const struct sock *sk,
		     const struct flow *flow, const void *middle,
		     u32 middle_size, struct pt_regs *regs)
{
	u32 address_size = flow->ipv6 ? sizeof(struct in6_addr) :
					sizeof(__be32);
	u64 id = etw_pointer_id(sk);
	struct payload payload = {};

	put(&payload, &flow->pid, sizeof(flow->pid));
	put(&payload, &flow->size, sizeof(flow->size));
	put(&payload, flow->daddr, address_size);
	put(&payload, flow->saddr, address_size);
	put(&payload, &flow->dport, sizeof(flow->dport));
	put(&payload, &flow->sport, sizeof(flow->sport));
	if (middle)
		put(&payload, middle, middle_size);
	put(&payload, &flow->sequence, sizeof(flow->sequence));
	put(&payload, &id, sizeof(id));
	etw_log_parts(type + flow->ipv6, payload.data, payload.size, NULL,
		      regs);
}

static bool is_tcp(const struct sock *sk)
{
	return sk && (sk->sk_family == AF_INET || sk->sk_family == AF_INET6) &&
	       sk->sk_type == SOCK_STREAM && sk->sk_protocol == IPPROTO_TCP;
}

/* The destination is the peer, whichever way the data goes. */
static struct flow tcp_flow(const struct sock *sk, u32 pid, u32 size,
			    u32 sequence)
{
	const struct inet_sock *inet = inet_sk(sk);
	struct flow flow = {
		.pid = pid,
		.size = size,
		.daddr = &inet->inet_daddr,
		.saddr = &inet->inet_saddr,
		.dport = inet->inet_dport,
		.sport = inet->inet_sport,
		.sequence = sequence,
	};

#if IS_ENABLED(CONFIG_IPV6)
	if (sk->sk_family == AF_INET6 &&
	    !ipv6_addr_v4mapped(&sk->sk_v6_daddr)) {
		flow.ipv6 = true;
		flow.daddr = &sk->sk_v6_daddr;
		flow.saddr = &sk->sk_v6_rcv_saddr;
	}
#endif
	return flow;
}

/* Make the current process the socket's owner, and return its id. */
static u32 claim(const struct sock *sk)
{
	struct etw_objmap_entry *entry = etw_objmap_add(&owners, sk);

	if (entry)
		WRITE_ONCE(entry->id, task_tgid_nr(current));
	return task_tgid_nr(current);
}

/* A socket's entry is freed as it closes, so a closed one must not get another. */
static u32 claim_if_open(const struct sock *sk)
{
	return inet_sk_state_load(sk) == TCP_CLOSE ? task_tgid_nr(current) :
						     claim(sk);
}

static u32 owner_of(const struct sock *sk)
{
	const struct etw_objmap_entry *entry = etw_objmap_find(&owners, sk);

	return entry ? READ_ONCE(entry->id) : 0;
}

static void log_connection(enum etw_type type, const struct sock *sk, u32 pid,
			   struct pt_regs *regs)
{
	const struct tcp_sock *tp = tcp_sk(sk);
	struct flow flow = tcp_flow(sk, pid, 0, 0);
	struct connection connection = {
		.mss = tp->mss_cache,
		.sack = !!tp->rx_opt.sack_ok,
		.timestamps = tp->rx_opt.tstamp_ok,
		.window_scaling = tp->rx_opt.wscale_ok,
		.receive_window = tp->rcv_wnd,
		.receive_scale = tp->rx_opt.rcv_wscale,
		.send_scale = tp->rx_opt.snd_wscale,
	};

	log_flow(type, sk, &flow, &connection, sizeof(connection), regs);
}

static void on_state(void *unused, const struct sock *sk, const int old,
		     const int new)
{
	struct flow flow;

	if (!is_tcp(sk) || old == new)
		return;
	if (new == TCP_SYN_SENT) {
		claim(sk);
	} else if (old == TCP_SYN_SENT && new == TCP_ESTABLISHED) {
		log_connection(ETW_TCP_CONNECT, sk, owner_of(sk), NULL);
	} else if (old == TCP_SYN_SENT && new == TCP_CLOSE) {
		struct {
			u16 family, error;
		} failure = { sk->sk_family, READ_ONCE(sk->sk_err) };

		etw_log(ETW_TCP_FAIL, failure, NULL);
	} else if (old == TCP_ESTABLISHED) {
		flow = tcp_flow(sk, owner_of(sk), 0, 0);
		log_flow(ETW_TCP_DISCONNECT, sk, &flow, NULL, 0, NULL);
	}
	if (new == TCP_CLOSE)
		etw_objmap_take(&owners, sk);
}

static void on_retransmit(void *unused, const struct sock *sk,
			  const struct sk_buff *skb, int err)
{
	struct flow flow =
		tcp_flow(sk, owner_of(sk), skb->len, TCP_SKB_CB(skb)->seq);

	if (err)
		return;
	log_flow(sk->sk_state == TCP_SYN_SENT ? ETW_TCP_RECONNECT :
						ETW_TCP_RETRANSMIT,
		 sk, &flow, NULL, 0, NULL);
}

/* Older kernels report only the retransmissions that were sent. */
static void on_retransmit_old(void *unused, const struct sock *sk,
			      const struct sk_buff *skb)
{
	on_retransmit(unused, sk, skb, 0);
}

/* The handshake ends in an interrupt, before anyone owns the connection. */
static void leave_accept(struct pt_regs *regs, void *state)
{
	const struct sock *sk = (void *)regs_return_value(regs);

	if (!IS_ERR(sk) && is_tcp(sk))
		log_connection(ETW_TCP_ACCEPT, sk, claim_if_open(sk), regs);
}

static void on_send(void *unused, struct sock *sk, int size, int flags)
{
	static const u32 times[2];
	struct flow flow;

	if (size <= 0 || !is_tcp(sk))
		return;
	flow = tcp_flow(sk, claim_if_open(sk), size,
			READ_ONCE(tcp_sk(sk)->write_seq) - size);
	log_flow(ETW_TCP_SEND, sk, &flow, times, sizeof(times), NULL);
}

static void on_receive(void *unused, struct sock *sk, int size, int flags)
{
	struct flow flow;

	if (size <= 0 || (flags & (MSG_PEEK | MSG_ERRQUEUE)) || !is_tcp(sk))
		return;
	flow = tcp_flow(sk, claim_if_open(sk), size,
			READ_ONCE(tcp_sk(sk)->copied_seq) - size);
	log_flow(ETW_TCP_RECV, sk, &flow, NULL, 0, NULL);
}

/* Older kernels lack the tracepoints that call those two. */
struct transfer {
	struct sock *sk;
	int flags;
};

static __maybe_unused bool enter_transfer(struct pt_regs *regs, void *state)
{
	*(struct transfer *)state =
		(struct transfer){ etw_pointer_argument(regs, 0),
				   etw_argument(regs, 3) };
	return true;
}

static __maybe_unused void leave_send(struct pt_regs *regs, void *state)
{
	on_send(NULL, ((struct transfer *)state)->sk, regs_return_value(regs),
		0);
}

static __maybe_unused void leave_receive(struct pt_regs *regs, void *state)
{
	const struct transfer *transfer = state;

	on_receive(NULL, transfer->sk, regs_return_value(regs),
		   transfer->flags);
}

/* The socket need not be connected, so the ends are those in the datagram. */
static void log_datagram(enum etw_type type, const struct sock *sk,
			 const struct sk_buff *skb, u32 size,
			 struct pt_regs *regs)
{
	struct flow flow = {
		.pid = task_tgid_nr(current),
		.size = size,
		.dport = udp_hdr(skb)->dest,
		.sport = udp_hdr(skb)->source,
		.ipv6 = ip_hdr(skb)->version == 6,
	};

	if (flow.ipv6) {
		flow.daddr = &ipv6_hdr(skb)->daddr;
		flow.saddr = &ipv6_hdr(skb)->saddr;
	} else {
		flow.daddr = &ip_hdr(skb)->daddr;
		flow.saddr = &ip_hdr(skb)->saddr;
	}
	log_flow(type, sk, &flow, NULL, 0, regs);
}

static void log_if_udp(const struct sk_buff *skb, struct pt_regs *regs)
{
	const struct sock *sk = skb->sk;

	if (sk && sk_fullsock(sk) && sk->sk_type == SOCK_DGRAM &&
	    sk->sk_protocol == IPPROTO_UDP)
		log_datagram(ETW_UDP_SEND, sk, skb,
			     skb->len - skb_transport_offset(skb) -
				     sizeof(struct udphdr),
			     regs);
}

static void on_packet(struct pt_regs *regs)
{
	log_if_udp(etw_pointer_argument(regs, 1), regs);
}

static void on_packet6(struct pt_regs *regs)
{
	log_if_udp(etw_pointer_argument(regs, 0), regs);
}

/* The length is negated for a datagram that was only peeked at. */
static void on_consume(struct pt_regs *regs)
{
	int size = etw_argument(regs, 2);

	if (size >= 0)
		log_datagram(ETW_UDP_RECV, etw_pointer_argument(regs, 0),
			     etw_pointer_argument(regs, 1), size, regs);
}

struct proto_accept_arg;

#define NET ETW_FLAG_NETWORK

static struct etw_probe probes[] = {
	ETW_OBJMAP(NET, "table of sockets", &owners),
	ETW_TRACEPOINT(NET, inet_sock_set_state, on_state),
	ETW_TRACEPOINT_EITHER(NET, tcp_retransmit_skb, on_retransmit,
			      on_retransmit_old),
	ETW_KRETPROBE(NET, inet_csk_accept, NULL, leave_accept, char,
		      struct sock *(struct sock *, struct proto_accept_arg *),
		      struct sock *(struct sock *, int, int *, bool)),
#ifdef HAVE_SOCK_TRACEPOINTS
	ETW_TRACEPOINT(NET, sock_send_length, on_send),
	ETW_TRACEPOINT(NET, sock_recv_length, on_receive),
#else
	ETW_KRETPROBE(NET, tcp_sendmsg, enter_transfer, leave_send,
		      struct transfer,
		      int(struct sock *, struct msghdr *, size_t)),
	ETW_KRETPROBE(NET, tcp_sendpage, enter_transfer, leave_send,
		      struct transfer,
		      int(struct sock *, struct page *, int, size_t, int)),
	ETW_KRETPROBE(NET, tcp_recvmsg, enter_transfer, leave_receive,
		      struct transfer,
		      int(struct sock *, struct msghdr *, size_t, int, int *)),
#endif
	ETW_KPROBE(NET, ip_send_skb, on_packet,
		   int(struct net *, struct sk_buff *)),
	ETW_KPROBE_UNLESS_ABSENT(!IS_BUILTIN(CONFIG_IPV6), NET, ip6_send_skb,
				 on_packet6, int(struct sk_buff *)),
	ETW_KPROBE(NET, skb_consume_udp, on_consume,
		   void(struct sock *, struct sk_buff *, int)),
	{}
};

const struct etw_source etw_net_source = { .probes = probes };
