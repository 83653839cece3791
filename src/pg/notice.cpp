#include "pg/notice.h"

#include "pg/server.h"

extern "C" {
#include "access/xact.h"
#include "common/hashfn.h"
}

namespace uadb {

namespace {

// A statement that deserves more has been told enough.
constexpr int most_notices = 32;

TimestampTz statement_start = 0;
uint32 sent[most_notices];
int sent_count = 0;

}  // namespace

void notify_once(int location, const char *message, const char *detail, const char *hint) {
    if (statement_start != GetCurrentStatementStartTimestamp())
        sent_count = 0;
    statement_start = GetCurrentStatementStartTimestamp();
    const uint32 key = hash_combine(hash_bytes(reinterpret_cast<const unsigned char *>(message),
                                               static_cast<int>(strlen(message))),
                                    static_cast<uint32>(location));
    for (int i = 0; i < sent_count; ++i) {
        if (sent[i] == key)
            return;
    }
    if (sent_count == most_notices)
        return;
    sent[sent_count++] = key;
    ereport(NOTICE, (errmsg("%s", message), errdetail("%s", detail), errhint("%s", hint)));
}

}  // namespace uadb
