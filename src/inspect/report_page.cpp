#include "inspect/report_page.h"

#include <cmath>

#include "annotate/causes.h"
#include "inspect/report_style.h"

extern "C" {
#include "mb/pg_wchar.h"
}

namespace uadb {

namespace {

constexpr int most_advice = 20;
constexpr int most_open_causes = 3;
constexpr int most_folded_causes = 20;
// The bounds of a mean have some twenty digits.
constexpr size_t longest_number = 12;

const char *with_commas(int64 number) {
    return number < 1000
               ? psprintf("%d", static_cast<int>(number))
               : psprintf("%s,%03d", with_commas(number / 1000), static_cast<int>(number % 1000));
}

// NaN unless the text is a finite number.
double number_in(const char *text) {
    const double number = text != nullptr ? strtod(text, nullptr) : NAN;
    return std::isfinite(number) ? number : NAN;
}

// A long bound is rounded outwards, to six digits.
const char *shortened(const char *bound, double (*outwards)(double)) {
    const double number = number_in(bound);
    if (std::isnan(number) || strlen(bound) <= longest_number || strchr(bound, '.') == nullptr)
        return bound;
    if (number == 0 || std::fabs(number) < 1e-4 || std::fabs(number) > 1e15)
        return number == 0 ? "0" : bound;
    const double unit = std::pow(10, Max(0, 5 - std::floor(std::log10(std::fabs(number)))));
    return psprintf("%.15g", outwards(number * unit) / unit);
}

// The span of a column's values and bounds, so that its bars can be compared.
struct Scale {
    double low = INFINITY;
    double high = -INFINITY;

    void take_in(const char *text) {
        low = std::fmin(low, number_in(text));
        high = std::fmax(high, number_in(text));
    }
    // In per cent.
    double place_of(const char *text, double otherwise) const {
        const double place = 100 * ((number_in(text) - low) / (high - low));
        return std::isfinite(place) ? place : otherwise;
    }
};

class Page {
public:
    explicit Page(const Report *report)
        : report_(*report), scales_(static_cast<Scale *>(palloc(sizeof(Scale) * width()))) {
        initStringInfo(&html_);
        for (int i = 0; i < width(); ++i) {
            scales_[i] = {};
            for (const Report::Answer *answer : report_.answers) {
                const Report::Cell *cell = answer->cells[i];
                for (const char *text : {cell->value, cell->low, cell->high})
                    scales_[i].take_in(text);
            }
        }
    }

    const char *html() {
        markup(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
            "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
            "<title>uadb report</title>\n<style>");
        markup(report_style);
        markup("</style>\n</head>\n<body>\n");
        summary();
        // A long table would bury what follows it.
        if (report_.answers.size() > most_advice) {
            advice();
            answers();
        } else {
            answers();
            advice();
        }
        markup("</body>\n</html>");
        return html_.data;
    }

private:
    int width() const { return report_.columns.size(); }

    void markup(const char *html) { appendStringInfoString(&html_, html); }

    // The page says that it is UTF-8, so for a client with another encoding it is all ASCII.
    void text(const char *value) {
        const bool is_ascii_only = pg_get_client_encoding() != PG_UTF8 &&
                                   pg_get_client_encoding() != PG_SQL_ASCII &&
                                   GetDatabaseEncoding() != PG_SQL_ASCII;
        if (is_ascii_only)
            value = pg_server_to_any(value, static_cast<int>(strlen(value)), PG_UTF8);
        for (const auto *next = reinterpret_cast<const unsigned char *>(value); *next != '\0';) {
            const bool is_wide = is_ascii_only && IS_HIGHBIT_SET(*next);
            if (is_wide)
                appendStringInfo(&html_, "&#%u;", utf8_to_unicode(next));
            else if (const char *entity = entity_for(*next))
                markup(entity);
            else
                appendStringInfoChar(&html_, static_cast<char>(*next));
            next += is_wide ? pg_utf_mblen(next) : 1;
        }
    }

    static const char *entity_for(unsigned char character) {
        switch (character) {
            case '&':
                return "&amp;";
            case '<':
                return "&lt;";
            case '>':
                return "&gt;";
            case '"':
                return "&quot;";
            case '\'':
                return "&#39;";
            default:
                return nullptr;
        }
    }

    void heading(const char *name, bool is_number = false) {
        markup(is_number ? R"(<th scope="col" class="number">)" : "<th scope=\"col\">");
        text(name);
        markup("</th>");
    }

    // On a narrow screen each cell shows its column's name.
    void begin_cell(const char *name, const char *classes = "") {
        markup("<td data-name=\"");
        text(name);
        markup(*classes != '\0' ? psprintf(R"(" class="%s">)", classes) : "\">");
    }

    void cell(const char *name, const char *value, const char *classes = "") {
        begin_cell(name, classes);
        text(value != nullptr ? value : "");
        markup("</td>");
    }

    void summary() {
        const int64 all = report_.answer_count;
        const int64 certain = report_.certain_count;
        if (all == 0) {
            markup("<h1>The best guess has no answers</h1>\n");
        } else {
            markup(psprintf("<h1>%s of %s %s certain</h1>\n", with_commas(certain),
                            with_commas(all), all == 1 ? "answer is" : "answers are"));
            markup(psprintf(R"(<svg class="share" aria-hidden="true">)"
                            R"(<rect class="track" width="100%%" height="8"/>)"
                            R"(<rect class="range" width="%.1f%%" height="8"/></svg>)",
                            100.0 * static_cast<double>(certain) / static_cast<double>(all)));
        }
        markup("\n<p>A certain answer holds however the doubts in the data turn out.</p>\n<pre>");
        text(report_.query + strspn(report_.query, " \t\r\n"));
        markup("</pre>\n");
    }

    static const char *name_of(const Description &record) {
        return record.column != nullptr ? psprintf("%s.%s", record.relation, record.column)
                                        : record.relation;
    }

    void advice() {
        markup("<h2>What to check first</h2>\n");
        const int count = report_.advice.size();
        if (count == 0) {
            markup("<p>No record in doubt can change this result.</p>\n");
            return;
        }
        markup(psprintf("<p>%s %s in doubt may change this result. ", with_commas(count),
                        count == 1 ? "record" : "records"));
        markup(count > most_advice ? psprintf("These %d do", most_advice) : "The first does");
        markup(" most to settle it.</p>\n<div class=\"scroll\"><table id=\"advice\">\n<thead><tr>");
        heading("Rank", true);
        for (const char *name : {"Where", "Record", "Guess", "Candidates"})
            heading(name);
        heading("Answers", true);
        heading("Gain", true);
        markup("</tr></thead>\n<tbody>\n");
        for (int i = 0; i < Min(count, most_advice); ++i) {
            const Advice *advice = report_.advice[i];
            markup("<tr>");
            cell("Rank", with_commas(i + 1), "number");
            cell("Where", name_of(advice->record));
            cell("Record",
                 advice->record.locator != nullptr ? advice->record.locator : "not shown");
            cell("Guess", advice->record.guess);
            cell("Candidates", advice->record.candidates);
            cell("Answers", with_commas(advice->answers), "number");
            cell("Gain", psprintf("%.3g", advice->gain), "number");
            markup("</tr>\n");
        }
        markup("</tbody></table></div>\n");
    }

    void answers() {
        if (report_.answers.empty())
            return;
        markup("<h2>Answers</h2>\n<p>");
        if (report_.answer_count > report_.answers.size())
            markup(psprintf("The first %s of %s rows are shown. ",
                            with_commas(report_.answers.size()),
                            with_commas(report_.answer_count)));
        markup(
            "Values are the best guess. A shaded one, marked <span class=\"mark\">?</span>, may "
            "be otherwise; beneath it are its bounds.");
        if (report_.has_probabilities)
            markup(
                " The probability is that of an answer with just these values; alternatives "
                "and ranges that have no probabilities count as uniform.");
        markup("</p>\n<div class=\"scroll\"><table id=\"answers\">\n<thead><tr>");
        heading("Label");
        for (const Report::Column *column : report_.columns)
            heading(column->name, column->is_number);
        if (report_.has_probabilities)
            heading("Probability", true);
        heading("Causes");
        markup("</tr></thead>\n<tbody>\n");
        for (const Report::Answer *answer : report_.answers)
            row(answer);
        markup("</tbody></table></div>\n");
    }

    void row(const Report::Answer *answer) {
        CHECK_FOR_INTERRUPTS();
        markup("<tr>");
        begin_cell("Label", answer->is_certain ? "certain"
                            : answer->exists   ? "uncertain"
                                               : "uncertain doubtful");
        markup(answer->is_certain ? "&#10003; certain"
               : answer->exists   ? "? may differ"
                                  : "? may be absent");
        markup("</td>");
        for (int i = 0; i < width(); ++i)
            value(report_.columns[i], answer->cells[i], scales_[i]);
        if (report_.has_probabilities)
            probability(answer);
        causes(answer->causes);
        markup("</tr>\n");
    }

    void value(const Report::Column *column, const Report::Cell *cell, const Scale &scale) {
        const char *alignment = column->is_number ? "number" : "text";
        begin_cell(column->name, cell->is_fixed ? alignment : psprintf("%s doubtful", alignment));
        markup(cell->value != nullptr ? "<span class=\"value\">" : "<span class=\"value null\">");
        text(cell->value != nullptr ? cell->value : "NULL");
        markup("</span>");
        if (!cell->is_fixed) {
            markup(R"(&nbsp;<span class="mark" title="in doubt">?</span>)");
            if (column->is_number && (cell->low != nullptr || cell->high != nullptr))
                bar(cell, scale);
            bounds(cell, column->is_number);
        }
        markup("</td>");
    }

    // An end that is not known runs off the scale.
    void bar(const Report::Cell *cell, const Scale &scale) {
        const double low = scale.place_of(cell->low, -4);
        const double high = scale.place_of(cell->high, 104);
        markup(psprintf(R"(<svg class="bar" aria-hidden="true">)"
                        R"(<rect class="track" y="4" width="100%%" height="2"/>)"
                        R"(<rect class="range" x="%.1f%%" y="2" width="%.1f%%" height="6"/>)",
                        low, Max(high - low, 1)));
        if (!std::isnan(number_in(cell->value)))
            markup(psprintf(R"(<rect class="guess" x="%.1f%%" width="2" height="10"/>)",
                            scale.place_of(cell->value, 50) - 1));
        markup("</svg>");
    }

    void bounds(const Report::Cell *cell, bool is_number) {
        const char *low = is_number ? shortened(cell->low, std::floor) : cell->low;
        const char *high = is_number ? shortened(cell->high, std::ceil) : cell->high;
        markup("<small>");
        if (low != nullptr && high != nullptr)
            text(psprintf("%s to %s", low, high));
        else if (low != nullptr || high != nullptr)
            text(low != nullptr ? psprintf("at least %s", low) : psprintf("at most %s", high));
        else
            markup("no bounds known");
        markup("</small>");
    }

    // Rounding must not make a doubtful answer look certain.
    void probability(const Report::Answer *answer) {
        begin_cell("Probability", "number");
        const bool is_nearly_one = answer->probability < 1 && answer->probability >= 0.9995;
        text(is_nearly_one ? "> 0.999" : psprintf("%.3g", answer->probability));
        if (answer->probability_error > 0)
            markup(psprintf("<small>&plusmn; %.2g</small>", answer->probability_error));
        markup("</td>");
    }

    void cause_list(ListOf<Description> records, int from, int to) {
        markup("<ul>");
        for (int i = from; i < to; ++i) {
            markup("<li>");
            text(name_of(*records[i]));
            text(records[i]->locator != nullptr ? psprintf(" %s", records[i]->locator) : "");
            markup("</li>");
        }
        markup("</ul>");
    }

    void causes(ListOf<Description> records) {
        begin_cell("Causes", "causes");
        const int count = records.size();
        const int open = count > most_open_causes + 1 ? most_open_causes : count;
        if (count > 0)
            cause_list(records, 0, open);
        if (count > open) {
            const char *or_more = count >= most_causes ? "at least " : "";
            const int listed = Min(count, open + most_folded_causes);
            markup(psprintf("<details><summary>and %s%d more</summary>", or_more, count - open));
            cause_list(records, open, listed);
            markup(listed < count ? "&hellip;</details>" : "</details>");
        }
        markup("</td>");
    }

    const Report &report_;
    Scale *scales_;
    StringInfoData html_ = {};
};

}  // namespace

const char *page_for(const Report &report) { return Page(&report).html(); }

}  // namespace uadb
