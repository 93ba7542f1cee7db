// The order of unloading: last in first out, or first in first out.
//
// Each slot has two keys. A new request may be picked up in one slot and delivered in the same or a
// later one, just if the first's pickup key is the second's delivery key. Under LIFO both are the
// head of the newest load on board. Under FIFO they count the pickups and the deliveries so far.
// Loads that are on board at the start were loaded in the order of their requests.
#pragma once
#include "rules/route.h"

struct LoadingOrder {
  short *pickup_keys, *delivery_keys; // of the slot after each stop
  short* tickets;                     // by head: the pickup key just before it
  int order;

  FN void set_up(const RuledInstance& it, Arena& arena) {
    order = it.rules().loading;
    const int n = order ? it.batch.n : 0;
    pickup_keys = arena.take<short>(n), tickets = arena.take<short>(n);
    delivery_keys = order == FIFO ? arena.take<short>(n) : pickup_keys;
  }

  FN int pickup_key(int stop) const { return order ? pickup_keys[stop] : 0; }
  FN int delivery_key(int stop) const { return order ? delivery_keys[stop] : 0; }

  // The pickup key once the loads of the stops below `limit` are on board at the start.
  FN int stow(const Route& route, int limit) const {
    int key = 0;
    ROLLED_ON_GPU
    for (int stop = 1; order && stop < limit; ++stop)
      if (route.parts[stop] == UNLOAD && route.serves(stop))
        tickets[stop] = short(key), key = order == LIFO ? stop : key + 1;
    return key;
  }

  FN void start(const Route& route) const {
    if (order)
      delivery_keys[0] = 0, pickup_keys[0] = short(stow(route, route.c.n));
  }

  FN bool enter(const Route& route, int previous, int stop) const {
    const bool delivers = route.delivers(stop);
    const int head = route.head(stop);
    const short key = pickup_keys[previous],
                ticket = tickets[head] = delivers ? tickets[head] : key;
    if (order == LIFO) {
      pickup_keys[stop] = delivers ? ticket : short(stop);
      return !delivers | (key == head);
    }
    pickup_keys[stop] = short(key + !delivers);
    delivery_keys[stop] = short(delivery_keys[previous] + delivers);
    return !delivers | (ticket == delivery_keys[previous]);
  }

  // Whether a load that is picked up after `stop`, and stays, is in no other's way.
  FN bool may_stay(const Route& route, int stop) const {
    const int key = pickup_key(stop);
    return order == FIFO ? key >= delivery_keys[route.stops[route.length - 1]]
                         : key == 0 || route.parts[key] == LOAD;
  }

  // Whether the pieces between these three stops may change places.
  FN bool may_swap(int first, int middle, int last) const {
    return order != FIFO &&
           (pickup_key(first) == pickup_key(middle) || pickup_key(middle) == pickup_key(last));
  }
};
