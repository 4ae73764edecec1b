/* Writing events as history.jsonl, EDN or CSV. */
#ifndef FORMATS_WRITER_H
#define FORMATS_WRITER_H

#include "harness/base/buffer.h"
#include "harness/history/event.h"

/* Each adds one line. Absent fields are left out. */
typedef void event_writer(buffer *out, const event *e);

event_writer write_jsonl_event;
/* A key goes into the value, as [key value]. */
event_writer write_edn_event;
/* Takes rows. No cell can be taken for a formula, and each reads back as the value it was. */
event_writer write_csv_row;
#define CSV_HEADER "index,start,finish,process,type,key,value,outcome,weight,node,error\n"

#endif
