"""The dashboard: `streamlit run app.py`, or `mine-planner`."""

# A study's worker processes import this file too, under another name.
if __name__ == "__main__":
    from planner_core.ui import shell

    shell.run()
