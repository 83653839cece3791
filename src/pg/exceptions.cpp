#include "pg/exceptions.h"

#include <algorithm>
#include <new>

#include <system_error>

extern "C" {
#include "mb/pg_wchar.h"
#include "utils/memutils.h"
}

namespace uadb {
namespace {

// The server's error stays on its own stack while this unwinds ours. It is no std::exception, so
// that nothing on the way takes it for one of its own.
struct ServerError {};

// Empty if there is no memory for it: raising an error here would leave a catch block.
const char *copy(const char *text) {
    const std::size_t size = strlen(text) + 1;
    void *space = AllocSizeIsValid(size) ? palloc_extended(size, MCXT_ALLOC_NO_OOM) : nullptr;
    return space == nullptr ? "" : static_cast<const char *>(memcpy(space, text, size));
}

}  // namespace

int errcondition(const char *condition, int character) {
    constexpr int shown_bytes = 200;
    constexpr int quoted_bytes = 10000;
    const int length = static_cast<int>(strlen(condition));
    const int shown = pg_mbcliplen(condition, length, shown_bytes);
    const char *rest = shown < length ? "..." : "";
    if (character == 0)
        return errdetail("In the condition \"%.*s%s\".", shown, condition, rest);
    if (length <= quoted_bytes) {
        internalerrquery(condition);
        internalerrposition(character);
    }
    return errdetail("At character %d of the condition \"%.*s%s\".", character, shown, condition,
                     rest);
}

void detail::run_guarded(void (*work)(void *), void *closure) {
    int code = ERRCODE_INTERNAL_ERROR;
    const char *message = nullptr;
    const char *hint = "";
    const char *condition = "";
    int position = -1;
    try {
        work(closure);
        return;
    } catch (const ServerError &) {
        // Raised again below.
    } catch (const Report &report) {
        code = report.code;
        message = copy(report.what());
        hint = copy(report.hint.c_str());
        condition = copy(report.condition.c_str());
        position = std::min(report.position, static_cast<int>(strlen(condition)));
    } catch (const std::bad_alloc &) {
        code = ERRCODE_OUT_OF_MEMORY;
        message = "out of memory";
    } catch (const std::system_error &refusal) {
        code = ERRCODE_INSUFFICIENT_RESOURCES;
        message = copy(refusal.what());
    } catch (const std::exception &exception) {
        message = copy(exception.what());
    } catch (...) {
        message = "unknown C++ exception";
    }
    if (message == nullptr)
        PG_RE_THROW();
    const int character = position < 0 ? 0 : pg_mbstrlen_with_len(condition, position) + 1;
    ereport(ERROR, (errcode(code), errmsg_internal("%s", message),
                    *condition != '\0' ? errcondition(condition, character) : 0,
                    *hint != '\0' ? errhint("%s", hint) : 0));
}

void detail::run_in_server(void (*work)(void *), void *closure) {
    volatile bool failed = false;
    PG_TRY();
    { work(closure); }
    PG_CATCH();
    { failed = true; }
    PG_END_TRY();
    if (failed)
        throw ServerError();
}

}  // namespace uadb
