/* What the host has told the vehicle: the newest command, and the newest complete scene. */
#ifndef TSDP_INBOX_H
#define TSDP_INBOX_H

#include "tinysdp.h"
#include "tsdp_protocol.h"

typedef struct {
  uint32_t time_ms;
  uint32_t slots;
  uint8_t parts; /* which of `header` and `fence` are filled */
  tsdp_scene_packet header;
  tsdp_fence_packet fence;
  tsdp_obstacle_packet obstacles[TSDP_SLOTS];
} tsdp_scene;

/* All zero is empty. */
typedef struct {
  tsdp_command_packet command;
  uint32_t command_ms;
  tsdp_scene active, staged;
  bool has_command, has_scene;
  bool still_changed; /* the fence or the still obstacles; for the reader to clear */
  bool receipt_due;   /* likewise */
  uint16_t refused;
} tsdp_inbox;

/* Takes any bytes at all, in any order and any number of times. */
void tsdp_inbox_receive(tsdp_inbox *inbox, const void *bytes, size_t length, uint32_t now_ms);

/* An obstacle of the active scene, moved on to `now_ms` and grown by how far it may have departed. */
tsdp_obstacle tsdp_inbox_obstacle(const tsdp_inbox *inbox, int slot, uint32_t now_ms);

/* Milliseconds since `then_ms`, across the clock's wrap. */
uint32_t tsdp_age_ms(uint32_t then_ms, uint32_t now_ms);

/* The same in seconds. */
float tsdp_age(uint32_t then_ms, uint32_t now_ms);

#endif
