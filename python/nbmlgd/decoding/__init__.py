"""From received samples to messages: quantizing, demapping, decoders and packets."""
