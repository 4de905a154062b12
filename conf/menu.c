/* The names of a menu's items. They are kept from index 0 on, and an empty one is a gap. */
#include <string.h>

#include "conf/parser.h"

static bool keep(struct device_config *device, const char *name, struct text *why)
{
	size_t size = strlen(name) + 1;

	if (size > CONF_NAME_MAX)
		return REFUSE(why, "the item \"%s\" is longer than %d bytes", SHOWN(name),
			      CONF_NAME_MAX - 1);
	if (device->items_size + size > CONF_ITEMS_SIZE)
		return REFUSE(why, "more than %d bytes of menu items on one device",
			      CONF_ITEMS_SIZE);
	memcpy(device->items + device->items_size, name, size);
	device->items_size += (uint32_t)size;
	return true;
}

bool menu_store(struct device_config *device, struct control_def *control, const char *list,
		struct text *why)
{
	char item[ITEM_MAX] = "";

	control->items.first = device->items_size;
	for (s64 index = 0; list; index++) {
		if (index >= control->minimum) {
			list += strspn(list, " ");
			word_next_item(&list, ",", item);
		}
		if (!keep(device, item, why))
			return false;
		control->maximum = index;
	}
	control->items.count = device->items_size - control->items.first;
	return *item || REFUSE(why, "the last item has no name");
}

bool control_item(const struct device_config *device, const struct control_def *control,
		  uint32_t index, char name[CONF_NAME_MAX])
{
	const char *item = device->items + control->items.first, *end = item + control->items.count;
	struct text text = { name, CONF_NAME_MAX, 0 };

	for (uint32_t i = 0; i < index && item < end; i++)
		item += strlen(item) + 1;
	memset(name, 0, CONF_NAME_MAX);
	if (item < end)
		return *text_put(&text, item, strlen(item));
	return *text_add(&text, "Item %u", index);
}

bool menu_find(const struct device_config *device, const struct control_def *control,
	       const char *word, uint32_t *index, struct text *why)
{
	struct text choices = TEXT(256);
	uint32_t found = 0;

	for (uint32_t i = (uint32_t)control->minimum; i <= control->maximum; i++) {
		char name[CONF_NAME_MAX];

		if (!control_item(device, control, i, name))
			continue;
		text_add(&choices, "%s%u (%s)", choices.length ? ", " : "", i, SHOWN(name));
		if (spelt_alike(name, word) && !found++)
			*index = i;
	}
	return found == 1 || REFUSE(why, "\"%s\" names %s of %s, which has %s", SHOWN(word),
				    found ? "several items" : "no item",
				    CONTROL_NAME(control->name), choices.data);
}
