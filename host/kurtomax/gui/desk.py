"""All that the page can ask for."""

from kurtomax.gui.questions.exports import Exports
from kurtomax.gui.questions.instrument import Instrument
from kurtomax.gui.questions.job import Jobs
from kurtomax.gui.questions.measure import Measure
from kurtomax.gui.questions.report import Report
from kurtomax.gui.questions.set_up import SetUp
from kurtomax.gui.questions.verdict import Verdict


class Desk(Jobs, SetUp, Exports, Measure, Verdict, Report, Instrument):
    pass
