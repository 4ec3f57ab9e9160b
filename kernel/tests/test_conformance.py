"""Jupyter's own conformance suite, with a sample for each of its tests and for the features it leaves out."""

import jupyter_kernel_test as suite
from IPython.core.latex_symbols import latex_symbols
from jupyter_kernel_test.msgspec_v5 import validate_message


class TestWelcome(suite.IopubWelcomeTests):
    kernel_name = "ctuq"
    support_iopub_welcome = True


class TestKernel(suite.KernelTests):
    kernel_name = "ctuq"
    language_name = "go"
    file_extension = ".go"
    code_hello_world = 'fmt.Println("hello, world")'
    code_stderr = 'fmt.Fprintln(os.Stderr, "careful")'
    code_generate_error = 'panic("no")'
    code_page_something = "?Matern"
    code_inspect_sample = "Radon"
    code_clear_output = "ClearOutput()"
    code_history_pattern = "6 ? 7*"
    supported_history_operations = ("tail", "range", "search")
    completion_samples = (
        {"text": "math.Sqrt2", "matches": ["Sqrt2"]},
        {"text": "Matern{}.Gam", "matches": ["Gamma"]},
        {"text": "time.Now().UnixMil", "matches": ["UnixMilli"]},
        {"text": "%time math.Log1p", "matches": ["Log1p"]},
        {"text": "?math.Hyp", "matches": ["Hypot"]},
        {"text": "%w", "matches": ["%who"]},
        {"text": "%timeit -n 5 math.Log1p", "matches": ["Log1p"]},
        {"text": "x := 2 * \\alpha", "matches": ["α"]},
        {"text": "\\alp", "matches": ["\\alpha"]},
        {"text": "\\α", "matches": ["\\alpha"]},
    )
    complete_code_samples = ("1", "x := 1", "func f() {}", "%who", "?Matern", "Matern?")
    incomplete_code_samples = ("func f() {", "x := []int{1,", "s := `a", "%time for range 3 {")
    invalid_code_samples = ("x := )", "1 2")
    code_execute_result = (
        {"code": "6 * 7", "result": "42"},
        {"code": '"γ" + "τ"', "result": "γτ"},
        {"code": 'Markdown("*a*")', "mime": "text/markdown", "result": "*a*"},
        {"code": 'HTML("<b>a</b>")', "mime": "text/html", "result": "<b>a</b>"},
        {"code": 'LaTeX("$a$")', "mime": "text/latex", "result": "$a$"},
    )
    code_display_data = (
        {"code": "Show(Matern{Gamma: 2, Tau: 1})", "mime": "image/svg+xml"},
        {"code": 'import "gonum.org/v1/plot"\nShow(plot.New())', "mime": "image/svg+xml"},
        {"code": "Show(mat.NewDense(1, 2, []float64{1, 2}))", "mime": "text/html"},
        {"code": "%help", "mime": "text/markdown"},
    )

    def execute(self, code, **options):
        """Return the reply's content and the outputs, all checked against the protocol's schema."""
        self.flush_channels()
        outputs = []
        reply = self.kc.execute_interactive(code, timeout=60, output_hook=outputs.append, **options)
        for message in [reply, *outputs]:
            if not message["msg_type"].startswith("comm_"):  # the suite has no schema for these
                validate_message(message)
        return reply["content"], [m for m in outputs if m["msg_type"] != "status"]

    def printed(self, code, **options):
        reply, outputs = self.execute(code, **options)
        assert reply["status"] == "ok", reply
        return "".join(m["content"]["text"] for m in outputs if m["msg_type"] == "stream")

    def test_silent_and_store_history(self):
        count = self.execute("quiet := 1")[0]["execution_count"]
        reply, outputs = self.execute('quiet++; fmt.Println("unheard"); quiet', silent=True)
        assert (reply["execution_count"], outputs) == (count, [])
        reply, outputs = self.execute("quiet", store_history=False)
        assert (reply["execution_count"], outputs[-1]["content"]["data"]) == (count, {"text/plain": "2"})
        history = self.kc.history(hist_access_type="tail", n=1, reply=True, timeout=60)["content"]["history"]
        assert history == [[1, count, "quiet := 1"]]

    def test_user_expressions(self):
        values = self.execute("side := 3", user_expressions={"a": "side * side", "b": "nothing"})[0]["user_expressions"]
        assert values["a"]["data"] == {"text/plain": "9"}
        assert values["b"]["status"] == "error"
        assert "nothing" in values["b"]["evalue"]

    def test_stop_on_error(self):
        self.kc.execute('time.Sleep(time.Second); panic("no")')
        # The protocol and ipykernel say "aborted", which the suite's schema does not know.
        assert self.kc.execute("1", reply=True, timeout=60)["content"]["status"] == "aborted"
        assert self.execute("1")[0]["status"] == "ok"

    def test_cursor_counts_code_points(self):
        code = '_ = "😀γ"; math.Hyp + 1'
        cursor = code.index(" + 1")
        reply = self.kc.complete(code, cursor, reply=True, timeout=60)["content"]
        assert code[: reply["cursor_start"]] + reply["matches"][0] + code[reply["cursor_end"] :] == code.replace(
            "Hyp", "Hypot"
        )
        reply = self.kc.inspect('"😀😀😀😀"; Matern; Radon', 13, reply=True, timeout=60)["content"]
        assert "Gamma" in reply["data"]["text/plain"]

    def test_letters_are_those_of_ipython(self):
        def matches(text):
            return self.kc.complete(text, reply=True, timeout=60)["content"]["matches"]

        names = matches("\\")
        letters = [matches(name)[0] for name in names]
        assert len(names) > 50
        assert letters == [latex_symbols[name] for name in names]
        self.printed("{" + "; ".join(f"{letter} := 1" for letter in letters) + "}")

    def test_input(self):
        code = 'var name string; fmt.Scanln(&name); fmt.Print("hello, ", name)'
        assert self.printed(code, allow_stdin=True, stdin_hook=lambda _: self.kc.input("γ")) == "hello, γ"

    def test_display_update(self):
        _, (_, shown, updated) = self.execute('update := Display("old"); update("new")')
        assert updated["msg_type"] == "update_display_data"
        assert updated["content"] == shown["content"] | {"data": {"text/plain": "new"}}

    def test_progress_is_one_display_that_ends_blank(self):
        code = """
            slow := func(u []float64) float64 { time.Sleep(5 * time.Millisecond); return 0 }
            Sample(ctx, Bayes(Normal{SD: []float64{1}}, slow), PCN{}, Run{Chains: 1, Draws: 200, Warmup: 100});"""
        reply, (_, first, *updates) = self.execute(code)
        assert reply["status"] == "ok"
        assert "<progress" in first["content"]["data"]["text/html"]
        assert {m["msg_type"] for m in updates} == {"update_display_data"}
        assert all(m["content"]["transient"] == first["content"]["transient"] for m in updates)
        assert updates[-1]["content"]["data"] == {"text/plain": ""}

    def test_magics(self):
        self.printed("%reset\nradius := 1.5")
        assert self.printed("%who").split() == ["var", "radius", "float64"]
        assert self.printed("%time fmt.Println(radius)").startswith("1.5\nWall time: ")
        assert "radius" not in self.printed("%reset\n%who")
        assert "%help, %load, %reset, %run" in self.execute("%matplotlib inline")[0]["evalue"]
        assert self.printed("!echo {6 * 7}") == "42\n"
        assert "no help on Nothing" in self.execute("?Nothing")[0]["evalue"]

    def test_example_in_help_runs(self):
        page = self.execute("%help")[1][-1]["content"]["data"]["text/markdown"]
        reply, outputs = self.execute(page.split("```")[1].removeprefix("go"))
        assert reply["status"] == "ok", reply
        assert any("image/svg+xml" in m["content"].get("data", {}) for m in outputs)

    def test_comms(self):
        _, outputs = self.execute('Interact(func(x float64) any { return x }, Slider{Name: "x", Max: 1})')
        opened = {m["content"]["comm_id"] for m in outputs if m["msg_type"] == "comm_open"}
        info = self.kc.comm_info("jupyter.widget", reply=True, timeout=60)
        validate_message(info)
        assert opened and opened <= set(info["content"]["comms"])

        self.kc.shell_channel.send(self.kc.session.msg("comm_open", {"comm_id": "c", "target_name": "?", "data": {}}))
        while (answer := self.kc.get_iopub_msg(timeout=60))["msg_type"] == "status":
            pass
        assert (answer["msg_type"], answer["content"]["comm_id"]) == ("comm_close", "c")
        self.execute("")
