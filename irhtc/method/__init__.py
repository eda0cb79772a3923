"""The stages of the main job. Each joins the settings of an experiment to the layers below, and says what it finds."""
