import pickle

from angie import InputError
from angie.errors import Message, finding_of


def test_a_message_is_its_text_and_keeps_its_parts_in_another_process():
    message = Message.of("it is wide; very wide", "raise `max_tones`")
    error = pickle.loads(pickle.dumps(InputError(message)))
    assert str(error) == message == "it is wide; very wide; raise `max_tones`"
    assert finding_of(error) == finding_of(message) == "it is wide; very wide"
    assert finding_of("plain; text") == finding_of(InputError("plain; text")) == "plain; text"
