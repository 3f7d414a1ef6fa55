def test_the_empty_window_offers_three_ways_to_begin(driver):
    for name in ("Try it without a headset", "Connect a headset", "Open files"):
        assert driver.find(name).isEnabled()


def test_a_new_study_opens_on_the_record_page_and_is_offered_next_time(open_window, tmp_path):
    driver = open_window()
    driver.menu("File", "New study")
    driver.choose_files(tmp_path / "Pilot")
    driver.idle()
    assert driver.window.pages["Record"].isVisible()
    driver.menu("File", "Quit")
    driver = open_window()
    driver.click("Pilot")
    assert driver.workspace.study.path == tmp_path / "Pilot"
