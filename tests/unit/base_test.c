#include "harness/base/files.h"
#include "harness/base/text.h"
#include "harness/base/units.h"
#include "tests/support/process.h"

Test(units, durations_need_a_unit) {
    int64_t ns;
    kav_error error;
    cr_assert(units_parse_duration("250us", &ns, &error) && ns == 250000);
    cr_assert(units_parse_duration(" 1.5 S ", &ns, &error) && ns == 1500 * MILLISECOND);
    cr_assert(units_parse_duration("0", &ns, &error) && ns == 0);
    const char *bad[] = {"", "5", "-1s", "1d", "0x1s", "1e30s", "nan", "1,5s"};
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++)
        cr_assert_not(units_parse_duration(bad[i], &ns, &error), "%s", bad[i]);
}

Test(units, quantities_read_well) {
    cr_assert_str_eq(units_count(-123456).text, "-123,456");
    cr_assert_str_eq(units_duration(110436).text, "110us");
    cr_assert_str_eq(units_duration(999999).text, "1ms");
    cr_assert_str_eq(units_duration(90 * SECOND).text, "90s");
    cr_assert_str_eq(units_duration_exact(1234000).text, "1234us");
    cr_assert_str_eq(units_share(0.9999999).text, "99.999%");
}

Test(text, control_characters_and_stray_bytes_are_spelt_out) {
    buffer out = {0};
    text_add_printable(&out, "a\033[2J\xff\xc2\x9b\xc3\xa9", 10, 0);
    cr_assert_str_eq(out.data, "a\\x1b[2J\\xff\\u009b\xc3\xa9");
    buffer_clear(&out);
    text_add_json(&out, "\"\n\xff", 3);
    cr_assert_str_eq(json_string_value(parse_json(out.data)), "\"\n\\xff");
    buffer_free(&out);
}

Test(text, only_near_names_are_suggested) {
    suggestion guess = {.word = "cleints"};
    suggestion_offer(&guess, "keys");
    cr_assert_null(guess.best);
    suggestion_offer(&guess, "clients");
    cr_assert_str_eq(guess.best, "clients");
}

Test(files, a_file_past_the_limit_is_refused) {
    kav_error error;
    buffer text = {0};
    cr_assert(folder_create(scratch_path("a/b"), &error));
    cr_assert(file_write(scratch_path("a/b/c"), "12345", 5, &error));
    cr_assert_str_eq(scratch_read("a/b/c"), "12345");
    cr_assert_not(file_read(scratch_path("a/b/c"), 4, &text, &error));
    assert_contains(error.text, "limit of 4 bytes");
    buffer_free(&text);
}

Test(usage, an_unknown_command_is_trouble) {
    outcome result = KAV("frobnicate");
    assert_exit(result, 3);
    assert_contains(result.err, "unknown command");
}
