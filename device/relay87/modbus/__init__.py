"""Modbus RTU, from the main loop. Imported only if the settings have a [modbus] table."""
