"""A browser tab, and what a user does in it."""

import json
from contextlib import contextmanager

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

DESKTOP, PHONE = 1280, 375
CAP, QUOTA = "Cap on dependants per worker", "Most immigrants a year"
RETIRING = "Years of later retirement"
_DRAWN = "#view[aria-busy=false]:not([data-drawing]):has(h1), #alert"
# The browser logs each refusal and each lost connection, which the page then deals with.
_HANDLED = "Failed to load resource"

# A chart is one image to a screen reader, and rows and options repeat. All are slow to check.
_NOT_FOR_AXE = [[".chart > *"], ["tbody tr:nth-child(n+4)"], ["option:nth-child(n+4)"]]


class Tab:
    def __init__(self, page, url):
        self.page, self.url = page, url
        self.requests, self._errors, self._confirming = [], [], False
        page.on("console", lambda line: line.type == "error" and self._errors.append(line.text))
        page.on("pageerror", lambda error: self._errors.append(str(error)))
        page.on("request", lambda request: self.requests.append(request))
        page.on("dialog", self._answer)

    def _answer(self, dialog):
        if not self._confirming:
            self._errors.append(f"A dialog: {dialog.message}")
        dialog.accept()

    def __call__(self, selector, **filters):
        return self.page.locator(selector, **filters)

    def open(self, address="", *, width=DESKTOP):
        self.resize(width)
        self.page.goto(f"{self.url}/{address}")

    def resize(self, width):
        self.page.set_viewport_size({"width": width, "height": 800})

    def leave(self):
        """Forget everything, and return what went wrong."""
        self.page.context.set_offline(False)
        self.page.emulate_media(media="null")
        self.page.unroute_all(behavior="ignoreErrors")
        self.page.goto(f"{self.url}/static/page.css")
        self.page.evaluate("sessionStorage.clear()")
        own = (f"{self.url}/", "data:", "blob:", "file:")
        faults = [each.url for each in self.requests if not each.url.startswith(own)]
        faults += [each for each in self._errors if not each.startswith(_HANDLED)]
        self.requests.clear()
        self._errors.clear()
        return faults

    def button(self, words):
        return self.page.get_by_role("button", name=words, exact=True)

    def press(self, words):
        self.button(words).click()

    def confirm(self, words):
        self._confirming = True
        self.press(words)
        self._confirming = False

    def follow(self, words):
        self.page.get_by_role("link", name=words, exact=True).click()

    def field(self, label):
        return self("#request, #rows, #upload").get_by_label(label, exact=True)

    def note(self, label):
        return self(f"#{self.field(label).get_attribute('aria-describedby')}")

    def slider(self, label):
        return self("#sliders").get_by_label(label, exact=True)

    def unfold(self, selector):
        if not self(f"{selector}[open]").count():
            self(f"{selector} > summary").click()

    def ask(self, question):
        self.field("Question").select_option(question)

    def write(self, request):
        self.unfold("#editor")
        self("#json").fill(request if isinstance(request, str) else json.dumps(request))

    @property
    def request(self):
        """The request on the form."""
        return json.loads(self("#json").input_value())

    def posts(self, route):
        """What was sent there, but for the previews from which the page finds a first cap."""
        sent = [each for each in self.requests if not each.url.endswith("previews?tables=")]
        return [each for each in sent if each.method == "POST" and f"/v1/{route}" in each.url]

    def answered(self):
        self(_DRAWN).first.wait_for(state="attached", timeout=60_000)
        assert not self("#alert").count(), self("#alert").inner_text()

    def run(self, request=None):
        if request:
            self.write(request)
        self("#run").click()
        faults = self("#request .error:not(:empty), #rows .error").all_inner_texts()
        assert not faults, faults
        self.answered()

    def save(self):
        self("#save").click()
        expect(self.button("Copy link")).to_be_visible()
        self.answered()
        return self.page.url.split("#scenario=")[1]

    def figure(self, name):
        return float(self(f"[data-field={name}] data").first.get_attribute("value"))

    def choose_file(self, name, content):
        self("#file").set_input_files({"name": name, "mimeType": "text/csv", "buffer": content})

    def preview(self, name, content):
        self.choose_file(name, content)
        self.read()

    def read(self):
        expect(self("#upload-status")).not_to_contain_text("Reading")

    def point(self, place, **fields):
        """Press a place such as "Column B", fill in its form, and wait for the reading."""
        self(f'#grid [aria-label^="{place}:"]').click()
        for name, choice in fields.items():
            self(f"#pointed-{name}").select_option(label=choice)
        self.press("Apply")
        self.read()

    def upload(self, name):
        self.press("Upload")
        self.stored(name)

    def stored(self, name):
        expect(self("#upload-status")).not_to_contain_text("Reading")
        assert not self("#refusal").count(), self("#refusal").inner_text()
        expect(self("#upload-status")).to_have_text(f"{name} is stored.")

    def download(self, words):
        with self.page.expect_download() as download:
            self.follow(words)
        return download.value

    @contextmanager
    def holding(self, route):
        """Keep requests from the service, and yield the list of them for the test to let go."""
        held = []
        self.page.route(f"**/v1/{route}", lambda each: held.append(each))
        yield held
        self.page.unroute(f"**/v1/{route}")

    def until(self, condition):
        """Wait while the browser's events are handled."""
        for _ in range(1500):
            if condition():
                return
            self.page.wait_for_timeout(20)
        raise AssertionError(f"Still not true: {condition}")

    def expect_charts(self, heading):
        expect(self(".result .title, .result > h1")).to_contain_text(heading)
        charts = self(".chart").all()
        assert charts
        for chart in charts:
            expect(chart.locator(".trace path, .hm image").first).to_be_attached()

    def expect_fault(self, label, words):
        expect(self.field(label)).to_have_attribute("aria-invalid", "true")
        expect(self.field(label)).to_be_focused()
        expect(self.note(label)).to_contain_text(words)

    def barriers(self):
        """Serious findings of axe-core, and any sideways scroll, at both widths."""
        found = []
        for width in (PHONE, DESKTOP):
            self.resize(width)
            self.page.wait_for_function(
                "() => document.documentElement.scrollWidth <= innerWidth", timeout=10_000
            )
            # axe would fetch the style sheets again, which the page's policy forbids.
            options = {"resultTypes": ["violations"], "preload": False}
            report = Axe().run(self.page, {"exclude": _NOT_FOR_AXE}, options).response
            found += [
                (width, violation["id"], [node["html"] for node in violation["nodes"]])
                for violation in report["violations"]
                if violation["impact"] in ("serious", "critical")
            ]
        return found
