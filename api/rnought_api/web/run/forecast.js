export const forecast = () => ({ fields: () => [] });
