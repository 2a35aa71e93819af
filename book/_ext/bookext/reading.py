"""Make search, folds and printing work whatever the reader's browser allows."""

# The theme and the search both stop at their first line if cookies, and so storage, are blocked.
# This must run before the theme's own script in the page's head.
STAND_IN = """<script>
for (const storage of ["localStorage", "sessionStorage"]) {
  try { window[storage].length } catch {
    const items = new Map();
    Object.defineProperty(window, storage, { value: {
      getItem: (key) => items.get(key) ?? null,
      setItem: (key, value) => items.set(key, String(value)),
      removeItem: (key) => items.delete(key),
    } });
  }
}
</script>
"""


def add_stand_in(app, pagename, templatename, context, doctree):
    context["metatags"] = STAND_IN + context.get("metatags", "")


def setup(app):
    app.add_js_file("folds.js", loading_method="defer")
    app.add_js_file("print.js")
    app.add_css_file("print.css", priority=900)  # after book.css
    app.connect("html-page-context", add_stand_in)
