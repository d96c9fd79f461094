from tests.support import run

ANSWER = "shortfall</span><span"  # a name that only the solution of lesson 00 uses


def test_the_site_shows_figures_and_maths_and_answers_only_when_asked(tmp_path):
    site, page = tmp_path / "my site", tmp_path / "my site" / "00_start_here.html"
    run("autograde", "site", site, "--lesson", "0", "--solutions")
    assert ANSWER in page.read_text(encoding="utf-8")
    (site / "CNAME").write_text("mine", encoding="utf-8")
    (site / "old.html").touch()
    with (site / ".battery-lab-site").open("a", encoding="utf-8") as manifest:
        manifest.write("old.html\n")
    run("autograde", "site", site, "--lesson", "0")
    text = page.read_text(encoding="utf-8")
    assert ANSWER not in text and "NotImplementedError" in text and "check_hidden" not in text
    assert text.count('src="_images/') == 4 and 'class="math' in text and 'src="http' not in text
    assert (site / "CNAME").exists() and not (site / "old.html").exists() and not list(site.rglob("*.ipynb"))


def test_a_folder_of_other_files_is_refused(tmp_path):
    (tmp_path / "index.html").write_text("mine", encoding="utf-8")
    assert "choose an empty folder" in run("autograde", "site", tmp_path, check=False).stderr
