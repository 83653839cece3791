// SQL text as the server's own scanner splits it.
#pragma once

#include "pg/nodes.h"

namespace uadb {

struct Token {
    enum class Kind {
        end,
        word,           // a plain identifier, or a keyword that may name a column
        reserved_word,  // any other keyword
        quoted_name,
        string,
        symbol,  // one character of punctuation
        other,
    };

    Kind kind = Kind::end;
    const char *text = "";  // folded or unquoted; empty for `end` and `other`
    int location = 0;       // in bytes

    // Whether this is the given lower-case word or symbol, written without quotes.
    bool is(const char *spelling) const {
        return kind != Kind::quoted_name && kind != Kind::string && strcmp(text, spelling) == 0;
    }
    bool is_name() const { return kind == Kind::word || kind == Kind::quoted_name; }
};

class Tokens {
public:
    // Reads at most `limit` tokens. Text that cannot be scanned raises the server's error.
    explicit Tokens(const char *text, int limit = PG_INT32_MAX);

    int size() const { return tokens_.size(); }
    // An `end` token for any index out of range.
    const Token &operator[](int index) const {
        return index >= 0 && index < size() ? *tokens_[index] : end_;
    }

private:
    ListOf<Token> tokens_;
    Token end_;
};

}  // namespace uadb
