from importlib.metadata import files


def test_the_licence_of_the_embedded_font_is_installed():
    [licence] = (file for file in files("rdlab") if file.name == "font-license.txt")
    assert "Bitstream Vera" in licence.read_text()
